/** Node reads PKCS#12 only into a TLS context, which will not give the key back. */

import type Forge from "node-forge";
import { toBytes } from "../http/encoding.js";
import { attempt } from "../platform/errors.js";
import { packageOnDemand } from "../platform/on-demand.js";

/**
 * Tells whether the bytes are PKCS#12: a SEQUENCE that starts with the INTEGER 3 (RFC 7292 section
 * 4). A bare key starts with 0.
 */
export function isPkcs12(der: Buffer): boolean {
  const lengthByte = der[1] ?? 0;
  const start = 2 + (lengthByte > 0x80 ? lengthByte - 0x80 : 0);
  return der.toString("hex", start, start + 3) === "020103";
}

/** What an archive holds, as DER. The key is its first one, and is empty if there is none. */
export interface Pkcs12Contents {
  readonly key: Buffer;
  readonly certificates: readonly Buffer[];
}

/** Opens an archive. Returns undefined if the passphrase does not open it. */
export function openPkcs12(der: Buffer, passphrase: string): Pkcs12Contents | undefined {
  const forge = packageOnDemand<typeof Forge>("node-forge");
  const archive = attempt(() => forge.asn1.fromDer(der.toString("latin1")));
  if (archive === undefined) return { key: Buffer.alloc(0), certificates: [] };
  // The MAC takes the passphrase as UTF-16 and PBES2 takes it as UTF-8, while forge hands both
  // the same string. A passphrase beyond ASCII opens a modern archive only with the MAC left out.
  const withoutMac = { ...archive, value: archive.value.slice(0, 2) };
  const opened =
    attempt(() => forge.pkcs12.pkcs12FromAsn1(archive, false, passphrase)) ??
    attempt(() => forge.pkcs12.pkcs12FromAsn1(withoutMac, false, toBytes(passphrase)));
  if (opened === undefined) return undefined;

  const keyBagTypes = [forge.pki.oids.pkcs8ShroudedKeyBag, forge.pki.oids.keyBag];
  const bags = opened.safeContents.flatMap(({ safeBags }) => safeBags);
  const bag = bags.find(({ type }) => keyBagTypes.includes(type));
  const toDer = (value: Forge.asn1.Asn1 | undefined): Buffer =>
    Buffer.from(value ? forge.asn1.toDer(value).getBytes() : "", "latin1");
  // forge parses RSA keys and certificates, and leaves any other kind as it found it.
  return {
    key: toDer(bag?.key ? forge.pki.privateKeyToAsn1(bag.key) : bag?.asn1),
    certificates: bags
      .filter(({ type }) => type === forge.pki.oids.certBag)
      .map(({ cert, asn1 }) => toDer(cert ? asSigned(forge, cert) : asn1)),
  };
}

/**
 * Returns a certificate as its issuer encoded it. forge changes the parameters of RSA-PSS, so the
 * algorithm is taken from its copy in the signed part (RFC 5280 section 4.1.1.2).
 */
function asSigned(forge: typeof Forge, certificate: Forge.pki.Certificate): Forge.asn1.Asn1 {
  const encoded = forge.pki.certificateToAsn1(certificate);
  const signed = certificate.tbsCertificate.value as Forge.asn1.Asn1[];
  const algorithm = signed.filter(({ type }) => type === forge.asn1.Type.SEQUENCE).slice(0, 1);
  (encoded.value as Forge.asn1.Asn1[]).splice(1, 1, ...algorithm);
  return encoded;
}
