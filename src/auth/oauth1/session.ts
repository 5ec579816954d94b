import type { OAuth1Settings, TextMap, Upstream } from "../../config/types.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Interaction } from "../consent/consent.js";
import { failAsLoginRequired, TokenError } from "../errors.js";
import { loggedIn, noLogin, requireLogin } from "../login-state.js";
import type { Credentials, LoginState, Logout, Session, SessionServices } from "../scheme.js";
import type { StoreEntry } from "../store/format.js";
import { findLogin, keptFor, withLogout } from "../store/logins.js";
import type { TokenStore } from "../store/store.js";
import { headersFor } from "../token-endpoint.js";
import { SigningCredentials } from "./credentials.js";
import { login } from "./login.js";
import { RevivableCredentials, Revival } from "./revival.js";

/** Returns whether the token comes from a login. A token in the config wins over that. */
export function usesLogin(login: unknown, configuredToken: unknown): boolean {
  return Boolean(login) && configuredToken === undefined;
}

export class OAuth1Session implements Session {
  readonly #upstream: Upstream;
  readonly #settings: OAuth1Settings;
  readonly #store: TokenStore;
  readonly #observe: SessionServices["observe"];
  readonly #revival: Revival | undefined;

  constructor(
    upstream: Upstream,
    settings: OAuth1Settings,
    store: TokenStore,
    observe: SessionServices["observe"] = () => {},
  ) {
    this.#upstream = upstream;
    this.#settings = settings;
    this.#store = store;
    this.#observe = observe;
    const renewUrl = settings.login?.renewUrl;
    this.#revival = renewUrl ? new Revival(upstream, renewUrl, observe) : undefined;
  }

  credentials(): Credentials | Promise<Credentials> {
    const entry = this.#loginInUse();
    const signing = this.#signingWith(entry);
    const credentials =
      this.#revival && signing.token
        ? new RevivableCredentials(signing, this.#revival)
        : new SigningCredentials(signing);
    return this.#store.adopt(entry, this.#upstream)?.then(() => credentials) ?? credentials;
  }

  /** Returns the signer's options, with the token that is in use. */
  signing(): SigningOptions {
    return this.#signingWith(this.#loginInUse());
  }

  state(): LoginState {
    if (!this.#usesLogin) {
      return this.#settings.signing.token
        ? { state: "configured", description: "token from the config" }
        : { state: "two_legged", description: "two-legged, no token" };
    }
    const entries = this.#store.entries();
    const entry = findLogin(entries, this.#upstream);
    return entry ? loggedIn(this.#upstream, entry) : noLogin(this.#upstream, entries);
  }

  async login(interaction: Interaction, addedScopes?: string): Promise<void> {
    const { name, timeoutMs, transport } = this.#upstream;
    if (addedScopes)
      throw new TokenError(
        "invalid_settings",
        `"${name}" uses OAuth 1, which has no scopes to add.`,
      );
    const { signing, login: settings } = this.#settings;
    if (settings === undefined) {
      throw new TokenError(
        "invalid_settings",
        `"${name}" has no login settings. If it needs a token, add oauth1.login, or paste the token into the config.`,
      );
    }
    const headers = headersFor(this.#upstream, [settings.requestTokenUrl, settings.accessTokenUrl]);
    const client = {
      ...signing,
      login: settings,
      headers,
      timeoutMs,
      transport,
      observe: this.#observe,
      secrets: this.#upstream.secrets,
      stateFolder: this.#store.folder,
    };
    const token = await login(client, interaction);
    await this.#store.set(this.#upstream, { kind: "oauth1", ...token, obtainedAt: Date.now() });
  }

  async logout(): Promise<Logout> {
    const upstream = this.#upstream;
    const entry = findLogin(this.#store.entries(), upstream);
    if (entry === undefined) return { hadToken: false, wasRevoked: false, notes: [] };
    await this.#store.update((entries) => withLogout(entries, upstream));
    return { hadToken: true, wasRevoked: false, keptFor: keptFor(entry, upstream), notes: [] };
  }

  async exchange(): Promise<void> {
    throw new TokenError(
      "invalid_settings",
      `"${this.#upstream.name}" does not use OAuth 2. The form is: countersign login NEW --from OLD`,
    );
  }

  exchangedFrom(): undefined {
    return undefined;
  }

  holdsRefreshToken(): boolean {
    return false;
  }

  async tokenUrl(): Promise<undefined> {}

  async tokenFields(): Promise<TextMap> {
    return this.state().extra ?? {};
  }

  async accessToken(): Promise<string> {
    const { name } = this.#upstream;
    throw new TokenError(
      "invalid_settings",
      `"${name}" signs each request, so its token is of no use alone. Use: countersign sign ${name} PATH`,
    );
  }

  #loginInUse(): StoreEntry | undefined {
    if (!this.#usesLogin) return undefined;
    try {
      const entries = this.#store.entries();
      return findLogin(entries, this.#upstream) ?? requireLogin(this.#upstream, entries);
    } catch (error) {
      return failAsLoginRequired(error, this.#upstream);
    }
  }

  #signingWith(entry: StoreEntry | undefined): SigningOptions {
    const { signing } = this.#settings;
    if (entry?.credentials.kind !== "oauth1") return signing;
    const { token, tokenSecret } = entry.credentials;
    return { ...signing, token, tokenSecret };
  }

  get #usesLogin(): boolean {
    return usesLogin(this.#settings.login, this.#settings.signing.token);
  }
}
