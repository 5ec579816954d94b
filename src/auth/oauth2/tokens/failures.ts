import { findHeader } from "../../../http/headers.js";
import { findCause } from "../../../platform/errors.js";
import { Pause } from "../../pause.js";
import type { OAuth2Token } from "../../store/format.js";
import { ServerRefusal } from "../server/refusal.js";

/** This many refusals in a row may be chance, so they do not pause renewals. */
const FREE_TRIES = 2;
const MAX_RETRY_AFTER_MS = 300_000;

/** Keeps renewals that fail from flooding a provider, or locking an account there. */
export class Failures {
  readonly #pause = new Pause();
  #latest: { error: unknown; refreshToken: string | undefined; count: number } | undefined;

  /** Records that the renewal of `token` failed. The count starts again for another token. */
  add(error: unknown, token: OAuth2Token | undefined): void {
    const refusal = findCause(error, ServerRefusal);
    const before = this.#concerns(token) ? (this.#latest?.count ?? 0) : 0;
    const weight = refusal === undefined ? 0 : isFinal(refusal) ? FREE_TRIES + 1 : 1;
    this.#latest = { error, refreshToken: token?.refreshToken, count: before + weight };
    const retryAfter = Number(findHeader(refusal?.response.headers ?? [], "retry-after")) * 1000;
    this.#pause.start(retryAfter >= 0 ? Math.min(retryAfter, MAX_RETRY_AFTER_MS) : undefined);
  }

  clear(): void {
    this.#latest = undefined;
  }

  /** Returns the error of a renewal that has just failed. While the token works, no other is tried. */
  recent(token: OAuth2Token | undefined): unknown {
    return this.#concerns(token) && !this.#pause.isOver ? this.#latest?.error : undefined;
  }

  /** Returns the last failure while retries are paused, even for an expired token. */
  standing(token: OAuth2Token | undefined): unknown {
    return (this.#latest?.count ?? 0) > FREE_TRIES ? this.recent(token) : undefined;
  }

  #concerns(token: OAuth2Token | undefined): boolean {
    return this.#latest !== undefined && this.#latest.refreshToken === token?.refreshToken;
  }
}

function isFinal({ problem, reason }: ServerRefusal): boolean {
  return problem === "invalid_grant" || reason === "rate_limited";
}
