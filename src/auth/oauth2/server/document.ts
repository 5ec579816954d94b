import type { Upstream } from "../../../config/types.js";
import { findHeader } from "../../../http/headers.js";
import type { Pair } from "../../../http/message.js";
import { splitUrl } from "../../../http/url.js";
import { DEFAULT_TIMEOUT_MS } from "../../../net/send.js";
import { type JsonObject, parseObject } from "../../../platform/json.js";
import { callEndpoint, headersFor } from "../../token-endpoint.js";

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
  const headers: Pair[] = [["Accept", "application/json"], ...headersFor(upstream, [url])];
  const response = await callEndpoint(
    { ...splitUrl(url), method: "GET", headers, body: undefined },
    { transport: upstream.transport, timeoutMs: upstream.timeoutMs || DEFAULT_TIMEOUT_MS },
  );
  const { status, body } = response;
  const location = status >= 300 && status < 400 && findHeader(response.headers, "location");
  const next = location && URL.canParse(location, url) ? new URL(location, url) : undefined;
  if (redirectsLeft > 0 && next?.href.startsWith(`${new URL(url).origin}/`))
    return fetchDocument(next.href, upstream, redirectsLeft - 1);
  return { status, document: status === 200 ? parseObject(body.toString()) : undefined };
}
