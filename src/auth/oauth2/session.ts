import type { OAuth2Settings, Upstream } from "../../config/types.js";
import type { JsonObject } from "../../platform/json.js";
import { quoteWords } from "../../secrets/redaction.js";
import type { Interaction } from "../consent/consent.js";
import { requireAnswer } from "../consent/consent.js";
import { failAsLoginRequired, TokenError } from "../errors.js";
import { keptFields, typedFields } from "../kept-fields.js";
import type {
  Credentials,
  LoginState,
  Logout,
  Session,
  SessionServices,
  TokenPair,
} from "../scheme.js";
import { digestOf } from "../store/binding.js";
import type { OAuth2Token } from "../store/format.js";
import { lineOf } from "../store/logins.js";
import type { BearerContext } from "./credentials.js";
import { BearerCredentials } from "./credentials.js";
import { Prover } from "./dpop.js";
import { grantForCode } from "./grants/code.js";
import { grantForDevice } from "./grants/device.js";
import { exchangeOAuth1Token, grantForPassword, revoke } from "./grants/direct.js";
import { joinScopes, scopesIn } from "./scopes.js";
import { ServerRefusal } from "./server/refusal.js";
import { AuthorizationServer } from "./server/server.js";
import { storesTokens } from "./token.js";
import { TokenCache } from "./tokens/cache.js";
import { fetchedTokens, pastedToken } from "./tokens/source.js";
import { StoredTokens } from "./tokens/stored.js";

export class OAuth2Session implements Session {
  readonly #context: BearerContext;
  readonly #server: AuthorizationServer;
  readonly #services: SessionServices;
  /** Undefined for the kinds of token that are never stored. */
  readonly #stored: StoredTokens | undefined;
  #latest: { readonly token: OAuth2Token; readonly credentials: Credentials } | undefined;

  constructor(upstream: Upstream, settings: OAuth2Settings, services: SessionServices) {
    const { coordinator, observe } = services;
    const { accessToken } = settings;
    this.#server = new AuthorizationServer(upstream, settings, observe);
    this.#services = services;
    this.#stored = storesTokens(settings)
      ? new StoredTokens(upstream, this.#server, coordinator)
      : undefined;
    const source =
      this.#stored ?? (accessToken ? pastedToken(accessToken) : fetchedTokens(this.#server));
    this.#context = {
      upstream,
      settings,
      cache: new TokenCache(upstream, source),
      prover: new Prover(settings),
    };
  }

  async credentials(): Promise<Credentials> {
    const token = await this.#token();
    if (this.#latest?.token !== token)
      this.#latest = { token, credentials: new BearerCredentials(token, this.#context) };
    return this.#latest.credentials;
  }

  async accessToken(): Promise<string> {
    const { cache } = this.#context;
    await this.#token();
    return (await cache.settled()).accessToken;
  }

  state(): LoginState {
    return this.#stored?.state() ?? stateOf(this.#context.settings);
  }

  /** Logs in. `former` has the login until now, which may be that of another registered client. */
  async login(
    interaction: Interaction,
    addedScopes?: string,
    former: OAuth2Session = this,
  ): Promise<void> {
    const stored = this.#requireStored();
    const { upstream, settings } = this.#context;
    if (!addedScopes) {
      const dropped = quoteWords(former.#scopesAddedBeyond(settings.scope).join(" "));
      const note = `This login leaves out the scopes that were added earlier: ${dropped}. To keep them, use --add-scope.`;
      if (dropped) interaction.showNote?.(note);
      return stored.save(await this.#grant(this.#server, interaction));
    }
    const scope = joinScopes([settings.scope, former.grantedScope(), addedScopes], settings);
    const server = new AuthorizationServer(
      upstream,
      { ...settings, scope },
      this.#services.observe,
    );
    const token = await this.#grant(server, interaction);
    // RFC 6749 section 5.1: a response without a scope has granted the one that was asked for.
    await stored.save({ ...token, extra: { scope, ...token.extra } });
  }

  /** Returns the scopes that the login has, as far as they are known. */
  grantedScope(): string | undefined {
    return this.#stored?.current()?.extra?.scope ?? this.#stored?.entry()?.terms?.scope;
  }

  async exchange(subject: TokenPair, mayReplace: boolean): Promise<void> {
    const grant = (): Promise<OAuth2Token> => exchangeOAuth1Token(this.#server, subject);
    await this.#requireStored().exchange(subject.token, mayReplace, grant);
  }

  exchangedFrom(): string | undefined {
    return this.#stored?.entry()?.exchangedFrom;
  }

  holdsRefreshToken(token: string): boolean {
    const entry = this.#stored?.entry();
    return (
      token === this.#context.settings.refreshToken ||
      token === this.#stored?.current()?.refreshToken ||
      (entry !== undefined && lineOf(entry) === digestOf(token))
    );
  }

  tokenUrl(): Promise<string | undefined> {
    // If discovery fails, the next request for a token says so.
    return this.#server.endpoints.find("tokenUrl").catch(() => undefined);
  }

  async tokenFields(): Promise<JsonObject> {
    const { accessToken, refreshToken, extra = {}, typed = {} } = await this.#token();
    // They are filtered again, since an earlier release kept more.
    const kept = keptFields(extra, [accessToken, refreshToken, ...this.#server.secrets]);
    return { ...kept, ...typedFields(typed, kept) };
  }

  async logout(): Promise<Logout> {
    const { accessToken, refreshToken } = this.#context.settings;
    const notes =
      accessToken || refreshToken ? ["The config still has a pasted token. Remove it there."] : [];
    const { token, keptFor } = (await this.#stored?.forget()) ?? {};
    if (token === undefined) return { hadToken: false, wasRevoked: false, notes };
    if (keptFor) return { hadToken: true, wasRevoked: false, keptFor, notes };
    try {
      return { hadToken: true, wasRevoked: await revoke(this.#server, token), notes };
    } catch (error) {
      if (!(error instanceof TokenError)) throw error;
      return {
        hadToken: true,
        wasRevoked: false,
        notes: [
          `It could not be revoked. ${error instanceof ServerRefusal ? error.summary : error.message}`,
          ...notes,
        ],
      };
    }
  }

  /** Returns the scopes that `--add-scope` gave the login, except those in `kept`. */
  #scopesAddedBeyond(kept: string | undefined): string[] {
    const usual = scopesIn(kept, this.#stored?.entry()?.terms?.scope);
    return scopesIn(this.#stored?.current()?.askedScope).filter((scope) => !usual.includes(scope));
  }

  async #token(): Promise<OAuth2Token> {
    try {
      const adoption = this.#stored?.adopt();
      if (adoption) await adoption;
      return await this.#context.cache.token();
    } catch (error) {
      return failAsLoginRequired(error, this.#context.upstream);
    }
  }

  async #grant(server: AuthorizationServer, interaction: Interaction): Promise<OAuth2Token> {
    const { grant, username, password } = server.settings;
    if (grant === "device_code") return grantForDevice(server, interaction);
    if (grant !== "password") return grantForCode(server, interaction, this.#services.store.folder);
    return grantForPassword(
      server,
      username ?? (await requireAnswer(interaction, { text: "User name: " })).trim(),
      password ?? (await requireAnswer(interaction, { text: "Password: ", hidden: true })),
    );
  }

  #requireStored(): StoredTokens {
    if (this.#stored) return this.#stored;
    const { upstream, settings } = this.#context;
    const why = settings.accessToken
      ? "its accessToken is sent as it is"
      : "the proxy gets its tokens by itself";
    throw new TokenError("invalid_settings", `"${upstream.name}" needs no login: ${why}.`);
  }
}

/** Describes the kinds of token that are never stored. */
export function stateOf({ grant }: OAuth2Settings): LoginState {
  if (grant === "client_credentials") return { state: grant, description: "client credentials" };
  if (grant === "jwt_bearer") return { state: grant, description: "signed assertion" };
  return { state: "configured", description: "token from the config" };
}
