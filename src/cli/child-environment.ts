/** The variables that point a command at the proxy, and make it trust the local CA. */
import { readFile } from "node:fs/promises";
import { rootCertificates } from "node:tls";

const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "http_proxy", "https_proxy"];
const BUNDLE_VARIABLES = [
  "SSL_CERT_FILE",
  "CURL_CA_BUNDLE",
  "REQUESTS_CA_BUNDLE",
  "NODE_EXTRA_CA_CERTS",
  "GIT_SSL_CAINFO",
];

/** Most of these variables replace a client's trust, so the bundle holds all that it trusted. */
export async function trustBundle(localCa: string): Promise<string> {
  const files = new Set(BUNDLE_VARIABLES.flatMap((name) => process.env[name] || []));
  // A variable that names no readable file gave no trust before, either.
  const existing = await Promise.all(
    [...files].map((file) => readFile(file, "utf8").catch(() => "")),
  );
  return `${[localCa, ...rootCertificates, ...existing].join("\n")}\n`;
}

export function childEnvironment(
  proxyUrl: string,
  token: string | undefined,
  bundle: string,
): NodeJS.ProcessEnv {
  const url = token
    ? proxyUrl.replace("//", `//countersign:${encodeURIComponent(token)}@`)
    : proxyUrl;
  // An exception for localhost, or for a company's domain, would let an upstream's requests go unsigned.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:no|all)_proxy$/i.test(name),
  );
  return Object.fromEntries([
    ...inherited,
    ...PROXY_VARIABLES.map((name) => [name, url]),
    ...BUNDLE_VARIABLES.map((name) => [name, bundle]),
    ["NODE_USE_ENV_PROXY", "1"],
  ]);
}
