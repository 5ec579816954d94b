import type { Upstream } from "../config/types.js";
import { findHeader, isNamed } from "../http/headers.js";
import type { Pair, WireRequest } from "../http/message.js";
import { splitUrl } from "../http/url.js";
import { NetworkFailure } from "../net/failure/failure.js";
import { type HttpResponse, type SendOptions, send } from "../net/send.js";
import { TokenError } from "./errors.js";

export async function callEndpoint(
  request: WireRequest,
  options: SendOptions,
): Promise<HttpResponse> {
  try {
    return await send(request, options);
  } catch (error) {
    if (!(error instanceof NetworkFailure)) throw error;
    const code = error.code === "upstream_timeout" ? "timeout" : "unreachable";
    throw new TokenError(code, error.message, { cause: error });
  }
}

/** Returns the configured headers for these URLs. They may be secret, so other hosts get only the User-Agent. */
export function headersFor(upstream: Upstream, urls: readonly (string | undefined)[]): Pair[] {
  const isOwnHost = urls.every((url) => !url || splitUrl(url).origin === upstream.endpoint.origin);
  return upstream.headers.filter((header) =>
    isOwnHost
      ? !/^(?:accept|authorization|content-type)$/i.test(header[0])
      : isNamed(header, "user-agent"),
  );
}

/** Returns advice if the response is a redirect. None is followed, since the request holds secrets. */
export function adviceOnRedirect(
  { status, headers }: HttpResponse,
  url: string,
  setting: string,
): string | undefined {
  const location = findHeader(headers, "location") ?? "";
  if (status < 300 || status > 399 || location === "" || !URL.canParse(location, url))
    return undefined;
  // Its query may repeat the request's, signature and all.
  const { origin, pathname } = new URL(location, url);
  return `It has moved to ${origin}${pathname}. If that is the provider's endpoint, set ${setting} to it.`;
}
