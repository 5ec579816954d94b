/** When two hosts count as the same, and how a host is found in a list that may have wildcards. */
import { canonicalHostname, type Endpoint, parseAuthority } from "./endpoint.js";

const INDEXES = new WeakMap<readonly Endpoint[], ReadonlyMap<string, Endpoint>>();

/** Returns an endpoint's keys. Two endpoints share one if they have the same port, or both a default one. */
export function siteKeys({ hostname, port, hasDefaultPort }: Endpoint): string[] {
  const name = canonicalHostname(hostname);
  return hasDefaultPort ? [`${name} default`, `${name} ${port}`] : [`${name} ${port}`];
}

export function isSameSite(one: Endpoint, other: Endpoint): boolean {
  const keys = siteKeys(one);
  return siteKeys(other).some((key) => keys.includes(key));
}

/** Returns the one wildcard that can stand for a host name: `*` in place of its first label. */
export function wildcardFor(hostname: string): string {
  return hostname.replace(/^[\w~-]+(?=\.)/, "*");
}

/** Returns the keys under which a list of hosts may have an endpoint. Its own name comes first. */
export function listKeys(endpoint: Endpoint): string[] {
  if (endpoint.hostname.includes("*")) return [];
  const keys = siteKeys(endpoint);
  return [...keys, ...keys.map(wildcardFor)];
}

/**
 * Returns the endpoint to connect to if `hosts` lists the named one, with the list's scheme and
 * port. Its time does not grow with the list.
 */
export function findListed(hosts: readonly Endpoint[], named: Endpoint): Endpoint | undefined {
  if (hosts.length === 0) return undefined;
  const index =
    INDEXES.get(hosts) ??
    new Map(hosts.flatMap((host) => siteKeys(host).map((key) => [key, host] as const)));
  INDEXES.set(hosts, index);
  const listed = index.get(listKeys(named).find((key) => index.has(key)) ?? "");
  if (!listed?.hostname.startsWith("*.")) return listed;
  return parseAuthority(`${canonicalHostname(named.hostname)}:${listed.port}`, listed.secure);
}
