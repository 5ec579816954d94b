import { usesAccessToken } from "../../../config/resolve/steps.js";
import type { Upstream } from "../../../config/types.js";
import { errorMessage } from "../../../platform/errors.js";
import { within } from "../../../platform/waking-time.js";
import { isLoginRequired, TokenError } from "../../errors.js";
import { Pause } from "../../pause.js";
import type { OAuth2Token } from "../../store/format.js";
import { hasExpired, isDue, isSameToken } from "../token.js";
import { Failures } from "./failures.js";
import type { TokenSource } from "./source.js";

/** While the old token still works, requests wait only this long for the new one. */
const PATIENCE_MS = 1000;

interface Renewal {
  readonly done: Promise<OAuth2Token>;
  /** Resolves to undefined if the renewal fails, or takes longer than `PATIENCE_MS`. */
  readonly soon: Promise<OAuth2Token | undefined>;
}

/** Decides when an upstream's token is renewed. Requests that need a renewal together share one. */
export class TokenCache {
  readonly #upstream: Upstream;
  readonly #source: TokenSource;
  readonly #failures = new Failures();
  readonly #afterRejection = new Pause();
  readonly #marginMs: number | undefined;
  #renewal: Renewal | undefined;
  /** The latest token that the API refused. */
  #rejected: OAuth2Token | undefined;

  constructor(upstream: Upstream, source: TokenSource) {
    this.#upstream = upstream;
    this.#source = source;
    // A token that is itself traded for the next one is lost if it expires, so it is renewed early.
    const { auth } = upstream;
    if (auth.kind === "oauth2" && usesAccessToken(auth.steps?.refresh)) this.#marginMs = Infinity;
  }

  token(): OAuth2Token | Promise<OAuth2Token> {
    const current = this.#source.current();
    if (current === undefined || hasExpired(current)) return this.#awaitRenewal();
    if (!this.#wantsRenewal(current)) return current;
    if (isSameToken(this.#rejected, current)) return this.#awaitRenewal().catch(() => current);
    return this.#renew().soon.then((renewed) => renewed ?? current);
  }

  /** Returns the token after any renewal that is under way, since that may end the current one. */
  async settled(): Promise<OAuth2Token> {
    const renewed = await this.#renewal?.done.catch(() => undefined);
    return renewed ?? this.#source.current() ?? this.token();
  }

  /** Records that the API refused this token, so that the next request renews it. */
  reject(token: OAuth2Token): void {
    try {
      if (isSameToken(this.#source.current(), token)) this.#rejected = token;
    } catch {
      // The next request reports a store that cannot be read.
    }
  }

  /** Returns another token than the refused one, or undefined if there is none now. */
  async replacementFor(refused: OAuth2Token): Promise<OAuth2Token | undefined> {
    let failure: unknown;
    try {
      // This waits even during a pause, since another process may be about to store the next token.
      const token = await (isSameToken(this.#rejected, refused)
        ? this.#awaitRenewal()
        : this.token());
      if (token.accessToken !== refused.accessToken) return token;
    } catch (error) {
      failure = error;
    }
    failure ??= this.#failures.recent(refused);
    if (isLoginRequired(failure)) throw failure;
    return undefined;
  }

  /** Returns the error of a renewal of this token that has just failed. */
  renewalFailure(token: OAuth2Token): unknown {
    return this.#failures.recent(token);
  }

  #wantsRenewal(token: OAuth2Token): boolean {
    if (hasExpired(token)) return true;
    const isRejected = isSameToken(this.#rejected, token) && this.#afterRejection.isOver;
    return (isRejected || isDue(token, this.#marginMs)) && !this.#failures.recent(token);
  }

  async #awaitRenewal(): Promise<OAuth2Token> {
    const { name, timeoutMs } = this.#upstream;
    const giveUp = (): never => {
      throw new Error(
        `None came within ${timeoutMs} ms. If the provider is just slow, raise "timeoutMs".`,
      );
    };
    try {
      return await within(timeoutMs, this.#renew().done, giveUp);
    } catch (error) {
      if (isLoginRequired(error)) throw error;
      const message = `Countersign could not get a new token for "${name}". ${errorMessage(error)}`;
      throw new TokenError("token_refresh_failed", message, { cause: error });
    }
  }

  #renew(): Renewal {
    if (this.#renewal) return this.#renewal;
    const done = this.#renewIfWanted().finally(() => {
      this.#renewal = undefined;
    });
    const quietly = done.catch(() => undefined);
    this.#renewal = { done, soon: within(PATIENCE_MS, quietly, () => undefined) };
    return this.#renewal;
  }

  async #renewIfWanted(): Promise<OAuth2Token> {
    const before = this.#source.current();
    const standing = this.#failures.standing(before);
    if (standing !== undefined) throw standing;
    try {
      const token = await this.#source.renew((current) => {
        if (!this.#wantsRenewal(current)) return false;
        if (!isDue(current, this.#marginMs)) this.#afterRejection.start();
        return true;
      });
      if (!isSameToken(before, token)) this.#failures.clear();
      return token;
    } catch (error) {
      this.#failures.add(error, before);
      throw error;
    }
  }
}
