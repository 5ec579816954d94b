import { loginCommand } from "../config/command.js";
import type { Upstream } from "../config/types.js";
import { StateError } from "../state/errors.js";

export type TokenErrorCode =
  | "bad_request"
  | "unauthorized"
  | "forbidden"
  | "unexpected_status"
  | "no_token"
  | "timeout"
  | "unreachable"
  | "denied"
  | "invalid_callback"
  | "invalid_settings"
  | "login_required"
  | "token_refresh_failed";

interface Details {
  readonly problem?: string | undefined;
  readonly status?: number | undefined;
  readonly cause?: unknown;
}

/** A token that could not be had. The message names the cause and never quotes a secret. */
export class TokenError extends Error {
  override readonly name = "TokenError";
  readonly code: TokenErrorCode;
  /** The provider's HTTP status, if it responded. */
  readonly status: number | undefined;
  /** The provider's `oauth_problem`, or its OAuth 2 `error`. */
  readonly problem: string | undefined;

  constructor(code: TokenErrorCode, message: string, { problem, status, cause }: Details = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.status = status;
    this.problem = problem;
  }
}

export function loginRequired(upstream: Upstream, reason: string, cause?: unknown): TokenError {
  return new TokenError("login_required", `${reason} Run: ${loginCommand(upstream)}`, { cause });
}

/** Throws the error again. An unreadable store gives no token, so its error becomes `login_required`. */
export function failAsLoginRequired(error: unknown, upstream: Upstream): never {
  throw error instanceof StateError ? loginRequired(upstream, error.message) : error;
}

export function isLoginRequired(error: unknown): error is TokenError & { code: "login_required" } {
  return error instanceof TokenError && error.code === "login_required";
}
