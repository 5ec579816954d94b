/** An upstream's further hosts. Each is an endpoint whose first label may be `*`. */

import { isWithin, type UrlParts } from "../http/url.js";
import { canonicalHostname, type Endpoint, endpointOf, parseAuthority } from "../net/endpoint.js";
import { findListed, isSameSite } from "../net/sites.js";
import { SettingError } from "./problems.js";
import type { Base, Upstream } from "./types.js";

/** Reads one entry of `hosts`. It has the scheme of the upstream's `url`. */
export function parseHost(written: string, secure: boolean): Endpoint {
  const host = written.trim();
  const hasWildcard = host.startsWith("*.");
  const named = parseAuthority(hasWildcard ? host.slice(2) : host, secure);
  const labels = named ? canonicalHostname(named.hostname).split(".") : [];
  if (named === undefined || named.port === 0 || labels.includes("")) {
    throw new SettingError(
      'Use a host with no scheme and no path, such as api.example.com, files.example.com:8443 or "*.example.com".',
    );
  }
  if (!hasWildcard) return named;
  const origin = named.origin.replace("//", "//*.");
  if (labels.length < 2 || !URL.canParse(origin)) {
    throw new SettingError('"*" needs a domain of two labels or more, as in "*.example.com".');
  }
  return endpointOf(origin);
}

/**
 * Returns the base under which an upstream serves an address: its url, or else the root of one of
 * its hosts. This is the one rule for where its credentials may go.
 */
export function baseFor(upstream: Upstream, endpoint: Endpoint, path: string): Base | undefined {
  if (isWithin(path, upstream.basePath) && isSameSite(upstream.endpoint, endpoint)) return upstream;
  const listed = findListed(upstream.hosts, endpoint);
  return listed && { endpoint: listed, basePath: "" };
}

/** Returns the further host that a URL is on, if it is outside the upstream's url, and the path below. */
export function placeOf(
  { endpoint, basePath }: Upstream,
  { origin, path }: Pick<UrlParts, "origin" | "path">,
): { readonly host: string | undefined; readonly rest: string } {
  return origin === endpoint.origin && isWithin(path, basePath)
    ? { host: undefined, rest: path.slice(basePath.length) }
    : { host: endpointOf(origin).host, rest: path };
}
