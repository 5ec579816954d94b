import { findHeader } from "../../../http/headers.js";
import { findCause } from "../../../platform/errors.js";
import { Pause } from "../../pause.js";
import type { OAuth2Token } from "../../store/format.js";
import { ServerRefusal } from "../server/refusal.js";

/** So many refusals in a row are put down to chance. */
const FREE_TRIES = 2;
const MAX_RETRY_AFTER_MS = 300_000;

/** Keeps renewals that fail from flooding a provider, or locking an account there. */
export class Failures {
  readonly #pause = new Pause();
  #latest:
    | { readonly error: unknown; readonly of: string | undefined; readonly count: number }
    | undefined;

  /** `token` is the one that was to be renewed. Another, as from a login, starts with a clean sheet. */
  add(error: unknown, token: OAuth2Token | undefined): void {
    const refusal = findCause(error, ServerRefusal);
    const before = this.#concerns(token) ? (this.#latest?.count ?? 0) : 0;
    const weight = refusal === undefined ? 0 : isFinal(refusal) ? FREE_TRIES + 1 : 1;
    this.#latest = { error, of: token?.refreshToken, count: before + weight };
    const retryAfter = Number(findHeader(refusal?.response.headers ?? [], "retry-after")) * 1000;
    this.#pause.start(retryAfter >= 0 ? Math.min(retryAfter, MAX_RETRY_AFTER_MS) : undefined);
  }

  clear(): void {
    this.#latest = undefined;
  }

  /** The error of a renewal that has just failed. While this token works, that is reason to wait. */
  recent(token: OAuth2Token | undefined): unknown {
    return this.#concerns(token) && !this.#pause.isOver ? this.#latest?.error : undefined;
  }

  /** The same, if asking again now would only repeat it. */
  standing(token: OAuth2Token | undefined): unknown {
    return (this.#latest?.count ?? 0) > FREE_TRIES ? this.recent(token) : undefined;
  }

  #concerns(token: OAuth2Token | undefined): boolean {
    return this.#latest !== undefined && this.#latest.of === token?.refreshToken;
  }
}

function isFinal({ problem, reason }: ServerRefusal): boolean {
  return problem === "invalid_grant" || reason === "rate_limited";
}
