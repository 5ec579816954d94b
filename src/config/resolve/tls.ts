import { type KeyObject, X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type * as z from "zod";
import { SigningError } from "../../http/signing-error.js";
import { isPkcs12, openPkcs12 } from "../../keys/pkcs12.js";
import { loadAnyPrivateKey } from "../../keys/private-key.js";
import { attempt, errorCode } from "../../platform/errors.js";
import { decodeFile } from "../../platform/text-file.js";
import { SettingError } from "../problems.js";
import type { certificateSchema } from "../schema/config.js";
import type { ListenSettings } from "../types.js";
import type { Section } from "./section.js";

export type CertificateFiles = z.output<typeof certificateSchema>;

/** Reads the certificates of a PEM or DER file, and returns them as PEM. */
export function readCertificates(file: string, section: Section): string | undefined {
  return section.attempt(() => {
    const bytes = section.files.bytes(file);
    const pem = attempt(() => decodeFile(bytes, file)) ?? parseCertificate(bytes)?.toString();
    if (pem?.includes("CERTIFICATE-----")) return pem;
    throw new SettingError("The file holds no PEM certificate. Convert it, or name another file.");
  });
}

/** Reads a certificate and its key, and checks them so that no handshake fails over them later. */
export function readIdentity(
  { certFile, keyFile, passphrase = "", ...unread }: CertificateFiles,
  section: Section,
): ListenSettings["tls"] {
  unread satisfies Record<string, never>;
  const certSetting = section.at("certFile");
  if (!certFile) return certSetting.problem("This is missing. Name the certificate's file.");
  const bytes = certSetting.attempt(() => section.files.bytes(certFile));
  if (bytes === undefined || section.at("passphrase").hasProblem) return undefined;
  const isArchive = isPkcs12(bytes);
  const pem = isArchive ? "" : readCertificates(certFile, certSetting);
  if (pem === undefined) return undefined;
  if (!keyFile && !isArchive && !pem.includes("PRIVATE KEY"))
    return section.at("keyFile").problem("certFile holds no key. Name the key's file here.");
  const keySetting = keyFile ? section.at("keyFile") : certSetting;
  const keyBytes = keyFile ? keySetting.attempt(() => section.files.bytes(keyFile)) : bytes;
  if (keyBytes === undefined) return undefined;
  let cert = pem;
  try {
    const privateKey = loadAnyPrivateKey({ key: keyBytes, passphrase });
    if (isArchive) cert = chainIn(bytes, passphrase, privateKey);
    const key = privateKey.export({ type: "pkcs8", format: "pem" }).toString();
    if (new X509Certificate(cert).checkPrivateKey(privateKey)) {
      createSecureContext({ cert, key });
      return { cert, key };
    }
    return keySetting.problem(
      "This is not the certificate's key. Name the key that belongs to it.",
    );
  } catch (error) {
    const code = errorCode(error);
    if (error instanceof SigningError)
      return (code === "key_passphrase" ? section.at("passphrase") : keySetting).problem(
        error.message,
      );
    if (!/TOO_(?:SMALL|WEAK)/.test(code ?? ""))
      return certSetting.problem(
        `This certificate is damaged or missing (${code}). Export it again.`,
      );
    return keySetting.problem(
      `This key or its certificate is too weak for TLS (${code}). Make a new pair, with 2048 bits and SHA-256 or more.`,
    );
  }
}

/** Returns an archive's certificates as PEM. TLS needs the key's own first, and archives keep no order. */
function chainIn(archive: Buffer, passphrase: string, key: KeyObject): string {
  return (openPkcs12(archive, passphrase)?.certificates ?? [])
    .map((der) => new X509Certificate(der))
    .sort((a, b) => Number(b.checkPrivateKey(key)) - Number(a.checkPrivateKey(key)))
    .join("");
}

function parseCertificate(bytes: Buffer): X509Certificate | undefined {
  return attempt(() => new X509Certificate(bytes));
}
