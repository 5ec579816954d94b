import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type * as z from "zod";
import { errorCode } from "../../platform/errors.js";
import { SettingError } from "../problems.js";
import type { certificateSchema } from "../schema/config.js";
import type { ListenSettings } from "../types.js";
import type { Section } from "./section.js";

export type CertificateFiles = z.output<typeof certificateSchema>;

export function readCertificates(file: string, section: Section): string | undefined {
  return section.attempt(() => {
    const pem = section.files.text(file);
    if (pem.includes("CERTIFICATE-----")) return pem;
    throw new SettingError("The file holds no PEM certificate. Convert it, or name another file.");
  });
}

/** Reads a certificate and its key, and checks them so that no handshake fails over them later. */
export function readIdentity(
  { certFile, keyFile, ...unread }: CertificateFiles,
  section: Section,
): ListenSettings["tls"] {
  unread satisfies Record<string, never>;
  const missing = "A certificate needs both certFile and keyFile. Add this one.";
  if (!certFile) return section.at("certFile").problem(missing);
  if (!keyFile) return section.at("keyFile").problem(missing);
  const cert = readCertificates(certFile, section.at("certFile"));
  const key = section.at("keyFile").attempt(() => section.files.text(keyFile));
  if (cert === undefined || key === undefined) return undefined;
  try {
    createSecureContext({ cert, key });
    return { cert, key };
  } catch (error) {
    const code = errorCode(error);
    if (!isCertificate(cert))
      return section
        .at("certFile")
        .problem(`This certificate is damaged (${code}). Export it again.`);
    const cause = /TOO_(?:SMALL|WEAK)/.test(code ?? "")
      ? `This key or its certificate is too weak for TLS (${code}). Make a new pair, with 2048 bits and SHA-256 or more.`
      : `This is not the certificate's key (${code}). Name its PEM key, unencrypted.`;
    return section.at("keyFile").problem(cause);
  }
}

function isCertificate(pem: string): boolean {
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}
