/** Most clients take one list of authorities, so ours has to hold all that they trusted before. */
import { readFileSync } from "node:fs";
import { rootCertificates } from "node:tls";
import { attempt } from "../../platform/errors.js";
import type { Setup } from "./client.js";

/** Where a company's own authorities are, on Debian, Red Hat and the BSDs. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/cert.pem",
];

type Path = string | undefined;

export function trustedAuthorities(localCa: string, ownFiles: readonly Path[]): string {
  const files = new Set([...ownFiles, ...SYSTEM_BUNDLES]);
  return `${[localCa, ...rootCertificates, ...Array.from(files, readIfPresent)].join("\n")}\n`;
}

/**
 * Returns the bundle for a client that has files of its own, which the other clients need not
 * trust.
 */
export function bundleWith(setup: Setup, client: string, ownFiles: readonly Path[]): string {
  const own = ownFiles.map(readIfPresent).filter(Boolean);
  if (own.length === 0) return setup.bundle;
  return setup.save(`${client}-bundle.pem`, [setup.trusted, ...own].join("\n"));
}

/**
 * Reads a file, or returns an empty text. A file that cannot be read did nothing for its client
 * either.
 */
export function readIfPresent(file: Path): string {
  return bytesIfPresent(file).toString();
}

export function bytesIfPresent(file: Path): Buffer {
  return attempt(() => readFileSync(file ?? "")) ?? Buffer.alloc(0);
}
