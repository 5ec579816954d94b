import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { SigningError } from "../http/signing-error.js";
import { attempt, errorCode, isOutOfDescriptors } from "../platform/errors.js";
import { decodeFile } from "../platform/text-file.js";
import { isKeyText } from "./key-text.js";
import { isPkcs12, openPkcs12 } from "./pkcs12.js";

export type PrivateKeySource = (
  | { readonly key: string | Uint8Array }
  | { readonly file: string }
) & {
  readonly passphrase?: string | undefined;
};

const DER_SEQUENCE = 0x30;

/** Reads an RSA key in PKCS#1, PKCS#8 or PKCS#12 form: as PEM, binary, or that binary in base64. */
export function loadPrivateKey(source: PrivateKeySource): KeyObject {
  const key = loadAnyPrivateKey(source);
  if (key.asymmetricKeyType === "rsa") return key;
  throw new SigningError(
    "key_not_rsa",
    `The private key is of type ${key.asymmetricKeyType}, not RSA. Use the RSA key whose public half the provider has.`,
  );
}

/**
 * Loads a private key of any type. @internal
 */
export function loadAnyPrivateKey(source: PrivateKeySource): KeyObject {
  if (typeof source !== "object" || ("file" in source ? source.file : source.key) === undefined) {
    throw new SigningError("key_missing", "Give the key as { file } or as { key }.");
  }
  const { passphrase = "" } = source;
  const bytes = "file" in source ? readKeyFile(source.file) : Buffer.from(source.key);
  return bytes[0] === DER_SEQUENCE ? fromDer(bytes, passphrase) : fromText(bytes, passphrase);
}

function readKeyFile(path: string): Buffer {
  if (isKeyText(path)) {
    throw new SigningError("key_missing", "This is a key and not a path. Set it as privateKey.");
  }
  try {
    return readFileSync(path);
  } catch (error) {
    if (isOutOfDescriptors(error)) throw error;
    const code = errorCode(error);
    const cause = code === "ENOENT" ? "does not exist" : `cannot be read (${code})`;
    throw new SigningError("key_missing", `The private key file ${path} ${cause}. Check the path.`);
  }
}

function fromText(bytes: Buffer, passphrase: string): KeyObject {
  // A key that passed through an environment variable often has \n in place of its line breaks.
  const text = attempt(() => decodeFile(bytes, "key"))?.replaceAll("\\n", "\n") ?? "";
  if (!text.includes("-----BEGIN")) return fromDer(Buffer.from(text, "base64"), passphrase);
  const key = attempt(() => createPrivateKey({ key: text, passphrase }));
  if (key) return key;
  if (text.includes("ENCRYPTED")) throw passphraseError(passphrase);
  if (text.includes("PRIVATE KEY")) throw invalidKeyError();
  throw new SigningError(
    "key_invalid",
    "This is a certificate or a public key. Use the private key that belongs to it.",
  );
}

function fromDer(der: Buffer, passphrase: string): KeyObject {
  const key = isPkcs12(der) ? openPkcs12(der, passphrase)?.key : der;
  if (key === undefined) throw passphraseError(passphrase);
  const parsed =
    attempt(() => createPrivateKey({ key, format: "der", type: "pkcs8", passphrase })) ??
    attempt(() => createPrivateKey({ key, format: "der", type: "pkcs1" })) ??
    attempt(() => createPrivateKey({ key, format: "der", type: "sec1" }));
  if (parsed) return parsed;
  throw isEncryptedPkcs8(key) ? passphraseError(passphrase) : invalidKeyError();
}

function isEncryptedPkcs8(key: Buffer): boolean {
  try {
    createPrivateKey({ key, format: "der", type: "pkcs8" });
    return false;
  } catch (error) {
    return errorCode(error) === "ERR_MISSING_PASSPHRASE";
  }
}

function passphraseError(passphrase: string): SigningError {
  return new SigningError(
    "key_passphrase",
    passphrase === ""
      ? "The private key is encrypted. Set its passphrase."
      : "The passphrase is wrong for this private key. Correct it.",
  );
}

function invalidKeyError(): SigningError {
  return new SigningError(
    "key_invalid",
    "No private key can be read from this. Use a whole key in PKCS#1, PKCS#8 or PKCS#12 form.",
  );
}
