/** Java's trust stores, without keytool, which would start a JVM for each certificate. */
import { createHash, X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { openPkcs12 } from "../../keys/pkcs12.js";
import { attempt } from "../../platform/errors.js";

/** Java's usual one. It guards nothing: the store holds no key. */
export const STORE_PASSWORD = "changeit";

const JKS_MAGIC = 0xfeedfeed;
const JKS_VERSION = 2;
const JKS_TRUSTED_CERTIFICATE = 2;
const JKS_DIGEST_SALT = "Mighty Aphrodite";

/** A SEQUENCE in a SEQUENCE, which starts with a version or a serial number (RFC 5280 section 4.1). */
const CERTIFICATE_START = /0\x82..0(?:\x82..|\x81.)[\xa0\cB]/gs;

/** Writes a trust store as JKS, which every Java reads. `others` are DER. */
export function writeTrustStore(pem: string, others: readonly Buffer[]): Buffer {
  const known = new Set([...rootCertificates.flatMap(certificatesIn), ...others].map(toBase64));
  // One broken certificate would make Java refuse the whole store.
  const added = certificatesIn(pem).filter(
    (der) => !known.has(toBase64(der)) && isCertificate(der),
  );
  const certificates = [...added, ...Array.from(known, (text) => Buffer.from(text, "base64"))];
  const entries = certificates.flatMap((der, index) => {
    const date = Buffer.alloc(8);
    const alias = shortText(`authority-${index}`);
    return [
      integer(JKS_TRUSTED_CERTIFICATE),
      alias,
      date,
      shortText("X.509"),
      integer(der.length),
      der,
    ];
  });
  const content = Buffer.concat([
    ...[JKS_MAGIC, JKS_VERSION, certificates.length].map(integer),
    ...entries,
  ]);
  const password = Buffer.from(STORE_PASSWORD, "utf16le").swap16();
  const digest = createHash("sha1").update(password).update(JKS_DIGEST_SALT).update(content);
  return Buffer.concat([content, digest.digest()]);
}

/** Returns the certificates of a JKS or PKCS#12 store as DER, or none if it cannot be opened. */
export function readTrustStore(store: Buffer, password: string | undefined): Buffer[] {
  const plain = plainCertificates(store);
  if (plain.length > 0 || password === undefined) return plain;
  return [...(openPkcs12(store, password)?.certificates ?? [])];
}

/**
 * Finds the certificates that a store holds unencrypted. JKS, and PKCS#12 without a password, both
 * hold a certificate as it is, after its length.
 */
function plainCertificates(store: Buffer): Buffer[] {
  return [...store.toString("latin1").matchAll(CERTIFICATE_START)].flatMap(({ index }) => {
    const length = 4 + store.readUInt16BE(index + 2);
    const isWhole = index >= 2 && index + length <= store.length;
    return isWhole && store.readUInt16BE(index - 2) === length
      ? [store.subarray(index, index + length)]
      : [];
  });
}

function certificatesIn(pem: string): Buffer[] {
  const blocks = pem.matchAll(/-----BEGIN CERTIFICATE-----([^-]+)/g);
  return Array.from(blocks, ([, text = ""]) => Buffer.from(text, "base64"));
}

function isCertificate(der: Buffer): boolean {
  return attempt(() => new X509Certificate(der).raw.equals(der)) ?? false;
}

function toBase64(bytes: Buffer): string {
  return bytes.toString("base64");
}

function integer(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function shortText(text: string): Buffer {
  return Buffer.concat([integer(text.length).subarray(2), Buffer.from(text)]);
}
