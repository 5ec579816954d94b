import type { Upstream } from "../config/types.js";
import { findHeader, isNamed } from "../http/headers.js";
import type { Pair, WireRequest } from "../http/message.js";
import { splitUrl } from "../http/url.js";
import { NetworkFailure } from "../net/failure/failure.js";
import { type HttpResponse, type SendOptions, send } from "../net/send.js";
import { TokenError, type TokenErrorCode } from "./errors.js";

const STATUS_CODES = new Map<number, TokenErrorCode>([
  [400, "bad_request"],
  [401, "unauthorized"],
  [403, "forbidden"],
]);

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

export function isSuccess({ status }: HttpResponse): boolean {
  return status >= 200 && status < 300;
}

/** Returns the error code for a response that has no token. */
export function refusalCode(response: HttpResponse): TokenErrorCode {
  if (isSuccess(response)) return "no_token";
  return STATUS_CODES.get(response.status) ?? "unexpected_status";
}

/** Returns where the response to a request for `url` redirects to, or null if it is no redirect. */
export function redirectOf({ status, headers }: HttpResponse, url: string): URL | null {
  const location = status >= 300 && status < 400 && findHeader(headers, "location");
  return location ? URL.parse(location, url) : null;
}

/** Returns advice if the response is a redirect. None is followed, since the request holds secrets. */
export function adviceOnRedirect(
  response: HttpResponse,
  url: string,
  setting: string,
): string | undefined {
  const next = redirectOf(response, url);
  if (next === null) return undefined;
  // Its query may repeat the request's, signature and all.
  return `It has moved to ${next.origin}${next.pathname}. If that is the provider's endpoint, set ${setting} to it.`;
}
