/** An upstream's further hosts. Each is an endpoint whose first label may be `*`. */

import { canonicalHostname, type Endpoint, endpointOf, parseAuthority } from "../net/endpoint.js";
import { SettingError } from "./problems.js";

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

/** Returns the one wildcard that can stand for a host name: `*` in place of its first label. */
export function wildcardFor(hostname: string): string {
  return hostname.replace(/^[^.]+(?=\.)/, "*");
}
