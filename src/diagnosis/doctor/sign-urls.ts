/** The addresses that a provider may take for its own. The connection goes to none of them. */
import { isIP } from "node:net";
import type { Upstream } from "../../config/types.js";
import { headerValues } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { isHttpUrl, splitUrl } from "../../http/url.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Fix } from "../fix.js";
import { KNOWN } from "../refusal/known.js";

/** RFC 8288 section 3. */
const LINK = /<([!-;=?-~]{1,2000})>([^<]*)/g;

/**
 * Lists other addresses that the provider may verify against. `headers` are those of the refusal.
 */
export function otherSignUrls(
  upstream: Upstream,
  { signUrl }: SigningOptions,
  headers: readonly Pair[],
): Fix[] {
  // A site behind a gateway that ends TLS names itself with one scheme, and verifies with the other.
  const linked = linkedUrls(upstream, headers).flatMap((url) => [url, withOtherScheme(url)]);
  return [...linked, upstream.url, ...neighbours(signUrl ?? upstream.url)].map((url) => ({
    signUrl: url === upstream.url ? null : url,
  }));
}

/** Returns the upstream's url, moved to the site that a link in the response names. */
function linkedUrls({ basePath }: Upstream, headers: readonly Pair[]): string[] {
  const links = [...headerValues(headers, "link").join().matchAll(LINK)];
  return KNOWN.siteLinks.flatMap(({ relation, apiPath }) => {
    const [, target = ""] = links.find(([, , rest]) => rest?.includes(relation)) ?? [];
    if (!isHttpUrl(target)) return [];
    const { origin, path } = splitUrl(target);
    const api = new RegExp(apiPath);
    return [origin + path.replace(api, "").replace(/\/$/, "") + (api.exec(basePath)?.[0] ?? "")];
  });
}

/** Returns the URL with the other scheme, without the port, and with or without www. */
function neighbours(url: string): string[] {
  const { protocol, hostname, port, pathname } = new URL(url);
  const at = (host: string): string => `${protocol}//${host}${pathname.replace(/\/$/, "")}`;
  const otherName = hostname.startsWith("www.") ? hostname.slice("www.".length) : `www.${hostname}`;
  const isAddress = isIP(hostname) !== 0 || hostname.startsWith("[");
  const suffix = port && `:${port}`;
  return [
    withOtherScheme(at(hostname + suffix)),
    at(hostname),
    withOtherScheme(at(hostname)),
    ...(isAddress ? [] : [at(otherName + suffix), withOtherScheme(at(otherName))]),
  ];
}

function withOtherScheme(url: string): string {
  return url.replace(/^https?/, (scheme) => (scheme === "http" ? "https" : "http"));
}
