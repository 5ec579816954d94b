import { createHash } from "node:crypto";
import type { Upstream } from "../../../config/types.js";
import { isLoginRequired, loginRequired } from "../../errors.js";
import type { OAuth2Token } from "../../store/format.js";
import type { RefreshCoordinator } from "../../store/refresh-coordinator.js";
import { grantFromSettings, refresh } from "../grants/direct.js";
import { ServerRefusal } from "../server/refusal.js";
import { isSuccess, tokenIn } from "../server/response.js";
import type { AuthorizationServer } from "../server/server.js";
import { hasExpired, isSelfServed } from "../token.js";
import type { TokenSource } from "./source.js";

const MAX_REMEMBERED_PASTES = 8;

/** The tokens of a login, or of a pasted refresh token. They may rotate, so they are stored. */
export class StoredTokens implements TokenSource {
  readonly #upstream: Upstream;
  readonly #server: AuthorizationServer;
  readonly #coordinator: RefreshCoordinator;
  readonly #pasted: { readonly token: OAuth2Token; readonly digest: string } | undefined;

  constructor(upstream: Upstream, server: AuthorizationServer, coordinator: RefreshCoordinator) {
    const { accessToken = "", refreshToken } = server.settings;
    this.#upstream = upstream;
    this.#server = server;
    this.#coordinator = coordinator;
    const expiresAt = accessToken ? undefined : 0;
    this.#pasted = refreshToken
      ? {
          token: { kind: "oauth2", accessToken, refreshToken, obtainedAt: 0, expiresAt },
          digest: createHash("sha256").update(refreshToken).digest("base64url"),
        }
      : undefined;
  }

  /** A pasted token counts until it has a successor. Pasting another starts anew. */
  current(): OAuth2Token | undefined {
    const stored = this.#coordinator.get(this.#upstream);
    if (this.#pasted)
      return stored?.succeeds?.includes(this.#pasted.digest) ? stored : this.#pasted.token;
    const { username } = this.#server.settings;
    return username === undefined || stored?.username === username ? stored : undefined;
  }

  async renew(needsRenewal: (current: OAuth2Token) => boolean): Promise<OAuth2Token> {
    const known = this.current();
    if (!known?.refreshToken && !isSelfServed(this.#server.settings))
      return this.#withoutRenewal(known);
    return this.#coordinator.exclusively(this.#upstream, async () => {
      const current = this.current();
      if (current && !needsRenewal(current)) return current;
      return this.#obtain(current);
    });
  }

  /** Stores the token of a login. */
  save(token: OAuth2Token): Promise<void> {
    return this.#coordinator.set(this.#upstream, (stored) => this.#inSuccession(token, stored));
  }

  /** Stores the token of a grant that ends the current one, having made sure that it can. */
  supersede(grant: (current: OAuth2Token | undefined) => Promise<OAuth2Token>): Promise<void> {
    return this.#coordinator.exclusively(this.#upstream, async () => {
      await this.#coordinator.set(this.#upstream, (stored) => stored);
      const stored = this.#coordinator.get(this.#upstream);
      await this.#keep(await grant(this.current()), stored);
    });
  }

  /** Gives what was stored. It waits for a refresh under way, whose tokens are the ones to revoke. */
  async forget(): Promise<OAuth2Token | undefined> {
    if (this.#coordinator.get(this.#upstream) === undefined) return undefined;
    return this.#coordinator.exclusively(this.#upstream, async () => {
      const stored = this.#coordinator.get(this.#upstream);
      await this.#coordinator.set(this.#upstream, () => undefined);
      return stored;
    });
  }

  async #obtain(current: OAuth2Token | undefined): Promise<OAuth2Token> {
    const hasPassword = isSelfServed(this.#server.settings);
    if (current?.refreshToken) {
      try {
        return await this.#refresh(current);
      } catch (error) {
        if (!hasPassword || !isLoginRequired(error)) throw error;
      }
    }
    if (!hasPassword) return this.#withoutRenewal(current);
    const stored = this.#coordinator.get(this.#upstream);
    return this.#keep(await grantFromSettings(this.#server), stored);
  }

  async #refresh(current: OAuth2Token): Promise<OAuth2Token> {
    const { name } = this.#upstream;
    const isPasted = current === this.#pasted?.token;
    await this.#coordinator.assertWritable(this.#upstream);
    if (isPasted) this.#checkNotSpent();
    const stored = this.#coordinator.get(this.#upstream);
    try {
      return await this.#keep(await refresh(this.#server, current), stored);
    } catch (error) {
      if (!(error instanceof ServerRefusal)) throw error;
      const { response, reason, problem, message } = error;
      // A success that is of no use may have rotated the token all the same.
      const { refreshToken } =
        isSuccess(response) && !problem
          ? tokenIn(response, this.#server.settings, current)
          : current;
      if (refreshToken !== current.refreshToken)
        await this.#keep({ ...current, refreshToken }, stored);
      if (reason !== "refresh_token") throw error;
      if (problem && !current.isRefused && !isPasted)
        await this.#keep({ ...current, isRefused: true }, stored);
      throw loginRequired(name, `"${name}" cannot renew its token. ${message}`, error);
    }
  }

  /** After an upstream is renamed or copied, its pasted token may have rotated under the other name. */
  #checkNotSpent(): void {
    const { token, digest = "" } = this.#pasted ?? {};
    const user = this.#coordinator.store
      .entries()
      .find(
        ({ credentials }) =>
          credentials.kind === "oauth2" &&
          credentials.succeeds?.includes(digest) &&
          credentials.refreshToken !== token?.refreshToken,
      );
    if (user === undefined) return;
    throw loginRequired(
      this.#upstream.name,
      `The pasted refreshToken was spent for "${user.upstream}" at ${user.origin}, which holds its successor. Use that name and url, paste a new token, or log in.`,
    );
  }

  #withoutRenewal(current: OAuth2Token | undefined): OAuth2Token {
    const { name } = this.#upstream;
    if (current && !hasExpired(current)) return current;
    throw loginRequired(
      name,
      current ? `The token for "${name}" has expired.` : `"${name}" has no token yet.`,
    );
  }

  async #keep(given: OAuth2Token, replaces: OAuth2Token | undefined): Promise<OAuth2Token> {
    const token = this.#inSuccession(given, replaces);
    await this.#coordinator.replace(this.#upstream, replaces, token);
    return token;
  }

  #inSuccession(token: OAuth2Token, previous: OAuth2Token | undefined): OAuth2Token {
    const digests = new Set(previous?.succeeds);
    if (this.#pasted) digests.add(this.#pasted.digest);
    return digests.size > 0
      ? { ...token, succeeds: [...digests].slice(-MAX_REMEMBERED_PASTES) }
      : token;
  }
}
