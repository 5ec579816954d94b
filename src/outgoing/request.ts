/** Which request goes out for the one that a client made. The proxy, `doctor` and `sign` all ask here. */
import type { Upstream } from "../config/types.js";
import { announcedBody } from "../http/framing.js";
import { endToEndHeaders, findHeader, overrideHeaders } from "../http/headers.js";
import type { Pair, WireRequest } from "../http/message.js";
import type { UrlParts } from "../http/url.js";
import { type CookieFilter, cookieOwner, withoutMarks } from "./marks.js";

/** A request as a client made it. */
export interface ClientRequest {
  readonly method: string;
  readonly headers: readonly Pair[];
  /** Undefined while the body has not been read. */
  readonly body?: Buffer | undefined;
  /** It keeps the app's own credentials, so it gets none of the configured headers. */
  readonly isUnchanged?: boolean;
  /** By default, the client named the upstream by its prefix, and is no web page. */
  readonly localSide?: LocalSide | undefined;
}

/** What the proxy knows of its own side of a request, which the upstream must not see. */
export interface LocalSide {
  /** Whether the client addressed the proxy, and not the upstream's own host. */
  readonly isReverse: boolean;
  /** The origins of the pages for which the proxy handles CORS. */
  readonly pageOrigins: readonly string[];
  /** Undefined if no cookie is known to be another upstream's. */
  readonly ownsCookie?: CookieFilter | undefined;
}

const BY_PREFIX: LocalSide = { isReverse: true, pageOrigins: [] };

/**
 * Returns the request to authorize and send to `url`, which may be on any of the upstream's hosts.
 * With no upstream, the request passes unsigned. `frameRequest` adds Host and the framing last.
 */
export function outgoingRequest(
  { method, headers, body, isUnchanged, localSide = BY_PREFIX }: ClientRequest,
  { origin, path, query }: UrlParts,
  upstream: Upstream | undefined,
): WireRequest {
  const isLocalPage =
    upstream !== undefined && localSide.pageOrigins.includes(findHeader(headers, "origin") ?? "");
  let kept = endToEndHeaders(headers, isLocalPage ? concernsProxyOrPage : concernsProxy);
  if (upstream && localSide.isReverse) {
    const owner = cookieOwner(upstream, origin.slice(origin.indexOf("//") + 2));
    kept = withoutMarks(kept, owner, localSide.ownsCookie);
  }
  return {
    method,
    origin,
    path,
    query,
    headers: upstream && !isUnchanged ? withConfiguredHeaders(kept, upstream) : kept,
    body: body && announcedBody(headers, body),
  };
}

/**
 * Tells whether a header is meant for the proxy and not for the upstream. The proxy writes Host and
 * the framing itself, and responds to Expect itself.
 */
function concernsProxy(name: string): boolean {
  return (
    name === "host" ||
    name === "content-length" ||
    name === "expect" ||
    name.startsWith("countersign-")
  );
}

/**
 * Tells whether a header is meant for the proxy, or names a local page. To the upstream, a local
 * page would be a stranger.
 */
function concernsProxyOrPage(name: string): boolean {
  return name === "origin" || name === "sec-fetch-site" || concernsProxy(name);
}

/** Returns the headers with the upstream's own in place of the client's, except its fallbacks. */
function withConfiguredHeaders(own: readonly Pair[], upstream: Upstream): readonly Pair[] {
  const yields = (header: Pair): boolean =>
    upstream.fallbackHeaders.includes(header) && Boolean(findHeader(own, header[0].toLowerCase()));
  return overrideHeaders(
    own,
    upstream.headers.filter((header) => !yields(header)),
  );
}
