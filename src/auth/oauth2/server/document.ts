import type { Upstream } from "../../../config/types.js";
import type { Pair } from "../../../http/message.js";
import { isHttpUrl, splitUrl } from "../../../http/url.js";
import { isThisMachine } from "../../../net/addresses.js";
import { endpointOf } from "../../../net/endpoint.js";
import { DEFAULT_TIMEOUT_MS, type HttpResponse } from "../../../net/send.js";
import { type JsonObject, parseObject } from "../../../platform/json.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import { callEndpoint, headersFor, redirectOf } from "../../token-endpoint.js";

const MAX_REDIRECTS = 3;

/**
 * Fetches a public JSON document, such as an issuer's metadata. Each request has a time limit and
 * reads at most 1 MiB. A redirect is followed only within the origin, which is what vouches for it.
 */
export async function fetchDocument(
  url: string,
  upstream: Upstream,
  redirectsLeft = MAX_REDIRECTS,
): Promise<{ status: number; document: JsonObject | undefined }> {
  const response = await sendPublic("GET", url, upstream);
  const { status, body } = response;
  const next = redirectOf(response, url);
  if (redirectsLeft > 0 && next?.href.startsWith(`${new URL(url).origin}/`))
    return fetchDocument(next.href, upstream, redirectsLeft - 1);
  return { status, document: status === 200 ? parseObject(body.toString()) : undefined };
}

/** Sends a request that has no token and no client credentials. It always has a time limit. */
export function sendPublic(
  method: string,
  url: string,
  upstream: Upstream,
  json?: JsonObject,
): Promise<HttpResponse> {
  const headers: Pair[] = [["Accept", "application/json"], ...headersFor(upstream, [url])];
  if (json) headers.push(["Content-Type", "application/json"]);
  return callEndpoint(
    { ...splitUrl(url), method, headers, body: json && Buffer.from(JSON.stringify(json)) },
    { transport: upstream.transport, timeoutMs: upstream.timeoutMs || DEFAULT_TIMEOUT_MS },
  );
}

/** Throws unless the server at `source` may send us to `url`. A remote one needs a remote https URL. */
export function assertMayFollow(url: string, source: string): void {
  // A user name, or a character that does not print, could disguise the host that the user is shown.
  const named = isHttpUrl(url) && !/^[^/]*\/\/[^/]*@|[^!-~]/.test(url) && endpointOf(url);
  const isLocal = isThisMachine(endpointOf(source).hostname);
  if (named && (isLocal || (named.secure && !isThisMachine(named.hostname)))) return;
  throw new TokenError(
    "invalid_settings",
    `Discovery led to ${quoteWords(url)}, which is not a plain https address on another machine. If that is meant, set clientId and issuer, or the endpoints, in oauth2.`,
  );
}

/** Returns the upstream with a transport that keeps a remote API from leading us to this machine. */
export function withoutLoopback(upstream: Upstream): Upstream {
  const refusesLoopback = !isThisMachine(upstream.endpoint.hostname);
  return { ...upstream, transport: { ...upstream.transport, refusesLoopback } };
}
