import { hasDotSegment } from "../../../http/dot-segments.js";
import { toText } from "../../../http/encoding.js";
import { isHttpUrl, isWithin, targetOf } from "../../../http/url.js";
import { endpointOf } from "../../../net/endpoint.js";
import { findListed } from "../../../net/sites.js";
import { localHostUrl, type ReverseRoute } from "../../route/route.js";

/** An absolute or root-relative URL: its scheme and host, its path, and the rest. */
const PLAIN_LOCATION = /^((?:https?:)?\/\/[^/\\?#]+|(?=\/))([^?#]*)(.*)$/is;

/** RFC 8288. A quoted parameter is matched too, so that nothing inside it is taken for a target. */
const LINK_PART = /<([^<>]*)>|"(?:[^"\\]|\\.)*"?/gs;

/** The delay, an optional `url=` and an optional quote, as browsers read them, and then the URL. */
const REFRESH = /^([\d.]+[\s;,]+(?:url\s*=\s*)?(["']?))(.+?)\2$/is;

export function localLinks(links: string, route: ReverseRoute): string {
  return links.replace(LINK_PART, (part, target?: string) =>
    target === undefined ? part : `<${localLocation(target, route)}>`,
  );
}

export function localRefresh(refresh: string, route: ReverseRoute): string {
  const [, start, quote, target] = REFRESH.exec(refresh) ?? [];
  return target && !/^[\s;,]+$/.test(target)
    ? start + localLocation(target, route) + quote
    : refresh;
}

/**
 * Points a reference that the upstream serves back at the proxy. Any other is made absolute:
 * left relative, it could lead the client to another upstream's credentials.
 */
export function localLocation(location: string, route: ReverseRoute): string {
  const { upstream, localBase } = route;
  const base = route.base.endpoint.origin + targetOf(route);
  if (!URL.canParse(toText(location), base)) return location;
  const resolved = new URL(toText(location), base);
  const bases = upstream.bases.filter(({ endpoint }) => endpoint.origin === resolved.origin);
  const named = isHttpUrl(resolved.origin) ? endpointOf(resolved.origin) : undefined;
  const listed = named && findListed(upstream.hosts, named);
  const host = listed?.origin === resolved.origin ? listed.host : undefined;
  if (bases.length === 0 && host === undefined)
    return URL.canParse(location) ? location : resolved.href;

  // `URL` re-encodes, so the upstream's own bytes are used wherever they need no resolving.
  // A client drops tabs, and may then find a dot segment.
  const [, , plainPath, plainRest] = PLAIN_LOCATION.exec(location) ?? [];
  const [path, rest] =
    plainPath === undefined || hasDotSegment(plainPath) || plainPath.includes("\t")
      ? [resolved.pathname, resolved.search + resolved.hash]
      : [plainPath, plainRest];
  const within = bases.find(({ basePath }) => isWithin(path, basePath));
  if (within) return localBase + path.slice(within.basePath.length) + rest;
  if (host) return localHostUrl(route, host) + path + rest;
  return URL.canParse(location) ? location : resolved.origin + path + rest;
}
