import type { OAuth1Settings, Upstream } from "../../config/types.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { upstreamSecrets } from "../../secrets/upstream-secrets.js";
import type { Interaction } from "../consent/consent.js";
import { failAsLoginRequired, loginRequired, TokenError } from "../errors.js";
import { loggedIn, needsLogin } from "../login-state.js";
import type { Credentials, LoginState, Logout, Session, SessionServices } from "../scheme.js";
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

  credentials(): Credentials {
    const signing = this.signing();
    return this.#revival && signing.token
      ? new RevivableCredentials(signing, this.#revival)
      : new SigningCredentials(signing);
  }

  /** Returns the signer's options, with the token that is in use. */
  signing(): SigningOptions {
    const { signing } = this.#settings;
    if (!this.#usesLogin) return signing;
    const { name } = this.#upstream;
    try {
      const stored = this.#store.get(this.#upstream);
      if (stored?.kind !== "oauth1") throw loginRequired(name, `"${name}" has no token yet.`);
      return { ...signing, token: stored.token, tokenSecret: stored.tokenSecret };
    } catch (error) {
      return failAsLoginRequired(error, name);
    }
  }

  state(): LoginState {
    if (!this.#usesLogin) {
      return this.#settings.signing.token
        ? { state: "configured", description: "token from the config" }
        : { state: "two_legged", description: "two-legged, no token" };
    }
    const token = this.#store.get(this.#upstream);
    return token ? loggedIn(this.#upstream, token) : needsLogin(this.#upstream);
  }

  async login(interaction: Interaction): Promise<void> {
    const { name, timeoutMs, transport } = this.#upstream;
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
      secrets: upstreamSecrets(this.#upstream),
      stateFolder: this.#store.folder,
    };
    const token = await login(client, interaction);
    await this.#store.set(this.#upstream, { kind: "oauth1", ...token, obtainedAt: Date.now() });
  }

  async logout(): Promise<Logout> {
    return { hadToken: await this.#store.delete(this.#upstream), wasRevoked: false, notes: [] };
  }

  async exchange(): Promise<void> {
    throw new TokenError(
      "invalid_settings",
      `"${this.#upstream.name}" does not use OAuth 2. The form is: countersign login NEW --from OLD`,
    );
  }

  async accessToken(): Promise<string> {
    const { name } = this.#upstream;
    throw new TokenError(
      "invalid_settings",
      `"${name}" signs each request, so its token is of no use alone. Use: countersign sign ${name} PATH`,
    );
  }

  get #usesLogin(): boolean {
    return usesLogin(this.#settings.login, this.#settings.signing.token);
  }
}
