import { TokenError } from "../auth/errors.js";
import { SigningError } from "../http/signing-error.js";
import { NetworkFailure } from "../net/failure/failure.js";
import { errorMessage, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "../platform/errors.js";
import { StateError } from "../state/errors.js";

const STATUSES = {
  bad_request: 400,
  access_token_required: 401,
  forbidden_client: 403,
  forbidden_origin: 403,
  forbidden_host: 403,
  route_not_allowed: 403,
  unmatched_host: 403,
  unknown_account: 403,
  unknown_upstream: 404,
  request_timeout: 408,
  body_too_large: 413,
  headers_too_large: 431,
  internal_error: 500,
  upstream_unreachable: 502,
  upstream_tls: 502,
  upstream_protocol: 502,
  login_required: 503,
  token_refresh_failed: 503,
  upstream_incomplete: 503,
  overloaded: 503,
  upstream_timeout: 504,
  proxy_loop: 508,
} as const;

export type ProxyErrorCode = keyof typeof STATUSES;

/** A request to which the proxy responds itself. The message says what happened and what to do. */
export class ProxyError extends Error {
  override readonly name = "ProxyError";
  readonly code: ProxyErrorCode;
  readonly status: number;

  constructor(code: ProxyErrorCode, message: string, status: number = STATUSES[code]) {
    super(message);
    this.code = code;
    this.status = status;
  }
}

export function badRequest(message: string): ProxyError {
  return new ProxyError("bad_request", message);
}

/**
 * Turns any error into one that the proxy can respond with. `quote` masks the words of an
 * unforeseen error, which could hold anything.
 */
export function toProxyError(error: unknown, quote: (words: string) => string): ProxyError {
  if (error instanceof ProxyError) return error;
  if (isOutOfDescriptors(error)) return new ProxyError("overloaded", OUT_OF_DESCRIPTORS);
  if (error instanceof NetworkFailure) return new ProxyError(error.code, error.message);
  if (error instanceof TokenError) {
    const code = error.code === "login_required" ? error.code : "token_refresh_failed";
    return new ProxyError(code, error.message);
  }
  if (error instanceof SigningError) {
    if (error.code === "signer_failed") return new ProxyError("overloaded", error.message);
    const code = error.code === "too_many_parameters" ? "body_too_large" : "bad_request";
    return new ProxyError(code, error.message);
  }
  if (error instanceof StateError) return new ProxyError("internal_error", error.message);
  return new ProxyError(
    "internal_error",
    `Countersign failed on this request (${quote(errorMessage(error))}). That is a bug: please report it.`,
  );
}
