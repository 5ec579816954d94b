import type { OAuth2Settings, Upstream } from "../../../config/types.js";
import { isLoginRequired, loginRequired, TokenError } from "../../errors.js";
import { loggedIn, needsLogin, noLogin, requireLogin } from "../../login-state.js";
import type { LoginState } from "../../scheme.js";
import { changedTerms, digestOf, pasteOf, termsOf } from "../../store/binding.js";
import type { OAuth2Token, StoreEntry, Terms } from "../../store/format.js";
import {
  type Entries,
  findLogin,
  findPasteHolder,
  isEnded,
  keptFor,
  lineOf,
  loginEntry,
  newEntry,
  ownerOf,
  withLogin,
  withLogout,
} from "../../store/logins.js";
import type { RefreshCoordinator } from "../../store/refresh-coordinator.js";
import { isSuccess } from "../../token-endpoint.js";
import { grantFromSettings, refresh } from "../grants/direct.js";
import { ServerRefusal } from "../server/refusal.js";
import { tokenIn } from "../server/response.js";
import type { AuthorizationServer } from "../server/server.js";
import { canRefresh } from "../server/step.js";
import { hasExpired, isSelfServed, statedExpiry } from "../token.js";
import type { TokenSource } from "./source.js";

/** The tokens of a login, or of a pasted refresh token. They may rotate, so they are stored. */
export class StoredTokens implements TokenSource {
  readonly #upstream: Upstream;
  readonly #settings: OAuth2Settings;
  readonly #server: AuthorizationServer;
  readonly #coordinator: RefreshCoordinator;
  readonly #terms: Terms | undefined;
  readonly #pasted: OAuth2Token | undefined;
  /** Says that the entry last seen needs no adoption, which saves each request a look at the store. */
  #isBound = false;
  /** The latest access token that these settings got for the paste. Another name may share its line. */
  #ownAccess: Partial<OAuth2Token> = { expiresAt: 0 };

  constructor(upstream: Upstream, server: AuthorizationServer, coordinator: RefreshCoordinator) {
    const { accessToken = "", refreshToken } = server.settings;
    this.#upstream = upstream;
    this.#settings = server.settings;
    this.#server = server;
    this.#coordinator = coordinator;
    this.#terms = termsOf(upstream);
    const expiresAt = accessToken ? undefined : 0;
    this.#pasted = refreshToken
      ? { kind: "oauth2", accessToken, refreshToken, obtainedAt: 0, expiresAt }
      : undefined;
  }

  entry(): StoreEntry | undefined {
    return findLogin(this.#coordinator.entries(), this.#upstream);
  }

  /** Binds an entry of an earlier release to these settings. It returns a promise only if it writes. */
  adopt(): Promise<void> | undefined {
    return this.#isBound ? undefined : this.#coordinator.store.adopt(this.entry(), this.#upstream);
  }

  current(): OAuth2Token | undefined {
    return this.#tokenIn(this.#coordinator.entries());
  }

  state(): LoginState {
    const upstream = this.#upstream;
    const entries = this.#coordinator.entries();
    const [entry, token] = [findLogin(entries, upstream), this.#tokenIn(entries)];
    if (token && !entry) return { state: "configured", description: "token from the config" };
    const { username } = this.#settings;
    if (isSelfServed(this.#settings))
      return { state: "password", description: "password from the config", account: username };
    if (!token || !entry) return noLogin(upstream, entries);
    if (token.isRefused) return needsLogin(upstream, "refresh token refused");
    if (!canRefresh(token, this.#settings) && hasExpired(token))
      return needsLogin(upstream, "token expired");
    const expiresAt = statedExpiry(token);
    const state = loggedIn(upstream, { ...entry, terms: this.#termsAfterRefresh(entry) });
    return { ...state, ...(expiresAt && { expiresAt }) };
  }

  async renew(needsRenewal: (current: OAuth2Token) => boolean): Promise<OAuth2Token> {
    const known = this.current();
    if (!canRefresh(known, this.#settings) && !isSelfServed(this.#settings))
      return this.#withoutRenewal(known);
    return this.#coordinator.exclusively(this.#upstream, async () => {
      const current = this.current();
      if (current && !needsRenewal(current)) return current;
      if (canRefresh(current, this.#settings))
        await this.#coordinator.assertWritable(this.#upstream);
      return this.#obtain(this.#coordinator.entries());
    });
  }

  /** Stores the token of a login. A refresh that is under way does not replace it. */
  save(token: OAuth2Token): Promise<void> {
    return this.#coordinator.update((entries) => withLogin(entries, this.#upstream, token));
  }

  /** Stores what `grant` gives for an OAuth 1 token. That ends the tokens of an earlier exchange. */
  exchange(subject: string, mayReplace: boolean, grant: () => Promise<OAuth2Token>): Promise<void> {
    const exchangedFrom = digestOf(subject);
    const work = async (): Promise<void> => {
      // A store that cannot be written must fail before the exchange, and not after it.
      await this.#coordinator.update((entries) => entries);
      const before = this.#coordinator.entries();
      if (!mayReplace) this.#assertExchangeEndsNoLogin(before, exchangedFrom);
      const entry = { ...loginEntry(before, this.#upstream, await grant()), exchangedFrom };
      await this.#coordinator.replace(this.#upstream, before, entry);
    };
    return this.#coordinator.exclusively(this.#upstream, work, exchangedFrom);
  }

  /** Logs out, and returns the token to revoke. It first waits for a refresh that is under way. */
  async forget(): Promise<{ token?: OAuth2Token | undefined; keptFor?: string | undefined }> {
    if (this.entry() === undefined) return {};
    return this.#coordinator.exclusively(this.#upstream, async () => {
      let entry: StoreEntry | undefined;
      await this.#coordinator.update((entries) => {
        entry = findLogin(entries, this.#upstream);
        return withLogout(entries, this.#upstream);
      });
      return { token: tokenOf(entry), keptFor: entry && keptFor(entry, this.#upstream) };
    });
  }

  /** Returns the stored token, or the pasted one until that has a successor. */
  #tokenIn(entries: Entries): OAuth2Token | undefined {
    const entry = findLogin(entries, this.#upstream);
    this.#isBound = entry?.issuer !== undefined;
    if (entry === undefined)
      return findPasteHolder(entries, this.#upstream) ? undefined : this.#pasted;
    const token = tokenOf(entry);
    if (!token || changedTerms(entry.terms, this.#terms).length === 0) return token;
    if (isSelfServed(this.#settings)) return undefined;
    const refreshWouldHelp = changedTerms(entry.terms, this.#termsAfterRefresh(entry)).length > 0;
    return refreshWouldHelp ? { ...token, ...this.#ownAccess } : token;
  }

  /** Returns the terms after a refresh. For a paste, that applies every setting except the scope. */
  #termsAfterRefresh(entry: StoreEntry): Terms | undefined {
    if (!this.#pasted || !lineOf(entry) || !entry.terms) return entry.terms;
    return { ...this.#terms, scope: entry.terms.scope ?? "" };
  }

  async #obtain(entries: Entries): Promise<OAuth2Token> {
    const current = this.#tokenIn(entries);
    const hasPassword = isSelfServed(this.#settings);
    if (current && canRefresh(current, this.#settings)) {
      try {
        return await this.#refresh(current, entries);
      } catch (error) {
        if (!hasPassword || !isLoginRequired(error)) throw error;
      }
    }
    if (!hasPassword) return this.#withoutRenewal(current);
    const before = this.#coordinator.entries();
    const token = await grantFromSettings(this.#server);
    const entry = loginEntry(before, this.#upstream, token);
    await this.#coordinator.replace(this.#upstream, before, entry);
    return token;
  }

  async #refresh(current: OAuth2Token, before: Entries): Promise<OAuth2Token> {
    const upstream = this.#upstream;
    const found = findLogin(before, upstream);
    const keep = async (given: OAuth2Token): Promise<OAuth2Token> => {
      const line = found ? lineOf(found) : pasteOf(upstream);
      const credentials = { ...given, succeeds: line ? [line] : undefined };
      const entry = found
        ? { ...found, terms: this.#termsAfterRefresh(found), credentials }
        : newEntry(upstream, credentials);
      const { accessToken, obtainedAt, expiresAt } = given;
      if (line) this.#ownAccess = { accessToken, obtainedAt, expiresAt };
      await this.#coordinator.replace(upstream, before, entry);
      return credentials;
    };
    // A provider that replaces a token only now and then may have done so under another name.
    if (current.refreshToken === this.#pasted?.refreshToken && findPasteHolder(before, upstream))
      requireLogin(upstream, before);
    try {
      return await keep(await refresh(this.#server, current));
    } catch (error) {
      if (!(error instanceof ServerRefusal)) throw error;
      const { response, reason, problem, message } = error;
      // A 2xx with no usable access token may still have rotated the refresh token.
      const { refreshToken } =
        isSuccess(response) && !problem ? tokenIn(response, this.#settings, current) : current;
      if (refreshToken !== current.refreshToken) await keep({ ...current, refreshToken });
      if (reason !== "refresh_token") throw error;
      if (problem && !current.isRefused && found) await keep({ ...current, isRefused: true });
      throw loginRequired(upstream, `"${upstream.name}" cannot renew its token. ${message}`, error);
    }
  }

  #assertExchangeEndsNoLogin(entries: Entries, exchangedFrom: string): void {
    const upstream = this.#upstream;
    const found = findLogin(entries, upstream);
    const isRefused = tokenOf(found)?.isRefused;
    const earlier = entries.find(
      (entry) => entry.exchangedFrom === exchangedFrom && !(entry === found && isRefused),
    );
    // Another config's login from another OAuth 1 token is neither replaced nor ended.
    const isUnrelated = found?.exchangedFrom && ownerOf(found, upstream) !== "own";
    if (!earlier && (!this.#tokenIn(entries) || isRefused || isUnrelated)) return;
    const cause = earlier
      ? `This OAuth 1 token was exchanged already, for "${earlier.upstream}"${earlier.configFile ? ` in ${earlier.configFile}` : ""}. Another exchange ends that login`
      : `"${upstream.name}" has a token already, and another exchange ends it`;
    throw new TokenError(
      "invalid_settings",
      `${cause} at the provider, on every machine that uses it. To do that, add --force.`,
    );
  }

  #withoutRenewal(current: OAuth2Token | undefined): OAuth2Token {
    const { name } = this.#upstream;
    if (current === undefined) return requireLogin(this.#upstream, this.#coordinator.entries());
    if (!hasExpired(current)) return current;
    throw loginRequired(this.#upstream, `The token for "${name}" has expired.`);
  }
}

function tokenOf(entry: StoreEntry | undefined): OAuth2Token | undefined {
  return entry?.credentials.kind === "oauth2" && !isEnded(entry) ? entry.credentials : undefined;
}
