/** Makes X.509 certificates. */
import { createPrivateKey, createPublicKey, randomBytes, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import type * as X509 from "@peculiar/x509";
import { esPackageOnDemand, packageOnDemand } from "../platform/on-demand.js";
import { generateRsaKey } from "./rsa-key.js";

/** Both as PEM. */
export interface Identity {
  readonly cert: string;
  readonly key: string;
}

// RSA, because the legacy clients that need this proxy may know nothing newer.
const ALGORITHM = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const DAY_MS = 24 * 60 * 60 * 1000;
const AUTHORITY_DAYS = 3650;
const LEAF_DAYS = 30;

export async function createKey(): Promise<string> {
  return (await generateRsaKey(2048)).export({ type: "pkcs8", format: "pem" }).toString();
}

export async function createAuthority(): Promise<Identity> {
  const x509 = await loadX509();
  const key = await createKey();
  const publicKey = new x509.PublicKey(publicKeyOf(key));
  // Trust stores look a CA up by name, so two machines' CAs must not share one.
  const name = `O=Countersign, CN=Countersign local CA ${randomBytes(4).toString("hex")}`;
  const { keyCertSign, cRLSign } = x509.KeyUsageFlags;
  const cert = await issue(key, AUTHORITY_DAYS, {
    subject: name,
    issuer: name,
    publicKey,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
    ],
  });
  return { cert, key };
}

/** Has every extension that OpenSSL's strict mode, which Python 3.13 turns on, asks for. */
export async function createLeaf(
  authority: Identity,
  key: string,
  hostname: string,
): Promise<Identity> {
  const x509 = await loadX509();
  const issuer = new x509.X509Certificate(authority.cert);
  const publicKey = new x509.PublicKey(publicKeyOf(key));
  const { digitalSignature, keyEncipherment } = x509.KeyUsageFlags;
  const cert = await issue(authority.key, LEAF_DAYS, {
    // A common name holds at most 64 characters.
    subject: [{ O: ["Countersign"] }, { CN: [hostname.slice(0, 64)] }],
    issuer: issuer.subjectName,
    publicKey,
    extensions: [
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.KeyUsagesExtension(digitalSignature | keyEncipherment, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
      new x509.SubjectAlternativeNameExtension([
        { type: isIP(hostname) ? "ip" : "dns", value: hostname },
      ]),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer.publicKey),
    ],
  });
  return { cert, key };
}

type Content = Pick<
  X509.X509CertificateCreateWithKeyParams,
  "subject" | "issuer" | "publicKey" | "extensions"
>;

async function issue(issuerKey: string, days: number, content: Content): Promise<string> {
  const x509 = await loadX509();
  const der = createPrivateKey(issuerKey).export({ type: "pkcs8", format: "der" });
  const certificate = await x509.X509CertificateGenerator.create({
    ...content,
    serialNumber: `01${randomBytes(15).toString("hex")}`,
    // A day's grace for a client whose clock is behind.
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + days * DAY_MS),
    signingAlgorithm: ALGORITHM,
    signingKey: await webcrypto.subtle.importKey("pkcs8", der, ALGORITHM, false, ["sign"]),
  });
  return `${certificate.toString("pem")}\n`;
}

function publicKeyOf(privateKey: string) {
  return createPublicKey(privateKey).export({ type: "spki", format: "der" });
}

function loadX509(): Promise<typeof X509> {
  // @peculiar/x509 needs this polyfill while it loads.
  packageOnDemand("reflect-metadata");
  return esPackageOnDemand("@peculiar/x509");
}
