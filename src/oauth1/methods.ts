import { createHash, createHmac, createSign, type KeyObject, verify } from "node:crypto";
import { encodeText } from "../http/encoding.js";
import { secretsEqual } from "../http/secrets-equal.js";
import { SigningError } from "../http/signing-error.js";
import { type Secrets, SIGNATURE_METHODS, type SignatureMethod } from "./options.js";

const DIGESTS: Record<SignatureMethod, string> = {
  "HMAC-SHA1": "sha1",
  "HMAC-SHA256": "sha256",
  "HMAC-SHA512": "sha512",
  "RSA-SHA1": "sha1",
  "RSA-SHA256": "sha256",
  "RSA-SHA512": "sha512",
  // PLAINTEXT has no digest of its own; SHA-1 is the body hash extension's default.
  PLAINTEXT: "sha1",
};

export function isSignatureMethod(name: string): name is SignatureMethod {
  return Object.hasOwn(DIGESTS, name);
}

export function usesRsa(method: SignatureMethod): boolean {
  return method.startsWith("RSA-");
}

export function requireSignatureMethod(name: string): SignatureMethod {
  if (isSignatureMethod(name)) return name;
  throw new SigningError(
    "unsupported_method",
    `The signature method is not supported. Use one of ${SIGNATURE_METHODS.join(", ")}.`,
  );
}

/**
 * Returns the signing key (RFC 5849 section 3.4.2). The ampersand stays even when a secret is
 * empty.
 */
export function signingKey({ consumerSecret = "", tokenSecret = "" }: Secrets): string {
  return `${encodeText(consumerSecret)}&${encodeText(tokenSecret)}`;
}

export function computeSignature(
  method: SignatureMethod,
  baseString: string | Iterable<string>,
  secrets: Secrets,
  key: string = signingKey(secrets),
): string {
  if (method === "PLAINTEXT") return key;
  const digest = DIGESTS[method];
  const signer = usesRsa(method) ? createSign(digest) : createHmac(digest, key);
  for (const piece of typeof baseString === "string" ? [baseString] : baseString) {
    signer.update(piece, "latin1");
  }
  return "sign" in signer ? signer.sign(rsaKey(secrets), "base64") : signer.digest("base64");
}

export function signatureMatches(
  signature: string,
  method: SignatureMethod,
  baseString: string,
  secrets: Secrets,
  key?: string,
): boolean {
  if (usesRsa(method)) {
    const bytes = Buffer.from(signature, "base64");
    return verify(DIGESTS[method], Buffer.from(baseString), rsaKey(secrets), bytes);
  }
  return secretsEqual(signature, computeSignature(method, baseString, secrets, key));
}

export function computeBodyHash(method: SignatureMethod, body: Buffer | undefined): string {
  return createHash(DIGESTS[method])
    .update(body ?? "")
    .digest("base64");
}

function rsaKey({ privateKey }: Secrets): KeyObject {
  if (privateKey === undefined) {
    throw new SigningError("key_missing", "The RSA methods need a key. Set privateKey.");
  }
  if (privateKey.asymmetricKeyType !== "rsa") {
    throw new SigningError(
      "key_not_rsa",
      "privateKey is not an RSA key object. Read the key with loadPrivateKey.",
    );
  }
  return privateKey;
}
