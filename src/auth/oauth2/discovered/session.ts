import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "../../../platform/json.js";
import { type Interaction, isYes, requireAnswer } from "../../consent/consent.js";
import { failAsLoginRequired, loginRequired, TokenError } from "../../errors.js";
import { needsLogin } from "../../login-state.js";
import type {
  Credentials,
  LoginState,
  Logout,
  Session,
  SessionServices,
  TokenPair,
} from "../../scheme.js";
import type { Pin } from "../../store/format.js";
import { joinScopes } from "../scopes.js";
import { discover } from "../server/discovery.js";
import { OAuth2Session, stateOf } from "../session.js";
import { storesTokens } from "../token.js";
import { findIssuer, noIssuerError, stringsIn } from "./issuer.js";
import {
  applyPin,
  findIssuersOfClient,
  findPin,
  type OAuth2Upstream,
  withPin,
  withRegistration,
} from "./pins.js";
import { clientForLogin } from "./registration.js";

/**
 * Serves an upstream whose config leaves out its issuer or its client. They are found at first use,
 * and pinned until the next login. All else goes to an ordinary session with the pinned settings.
 */
export class DiscoveredSession implements Session {
  readonly #upstream: OAuth2Upstream;
  readonly #services: SessionServices;
  #pinned: { readonly pin: Pin; readonly session: OAuth2Session } | undefined;
  #firstUse: Promise<void> | undefined;

  constructor(upstream: OAuth2Upstream, services: SessionServices) {
    this.#upstream = upstream;
    this.#services = services;
  }

  credentials(): Promise<Credentials> {
    return this.#withSession((session) => session.credentials());
  }

  accessToken(): Promise<string> {
    return this.#withSession((session) => session.accessToken());
  }

  tokenFields(): Promise<JsonObject> {
    return this.#withSession((session) => session.tokenFields());
  }

  tokenUrl(): Promise<string | undefined> {
    return this.#withSession((session) => session.tokenUrl()).catch(() => undefined);
  }

  exchange(subject: TokenPair, mayReplace: boolean): Promise<void> {
    return this.#withSession((session) => session.exchange(subject, mayReplace));
  }

  exchangedFrom(): string | undefined {
    return this.#current()?.exchangedFrom();
  }

  holdsRefreshToken(token: string): boolean {
    return this.#current()?.holdsRefreshToken(token) ?? false;
  }

  async logout(): Promise<Logout> {
    return this.#current()?.logout() ?? { hadToken: false, wasRevoked: false, notes: [] };
  }

  state(): LoginState {
    const state = this.#current()?.state();
    if (state) return { ...state, issuer: this.#pinned?.pin.issuer };
    const { auth } = this.#upstream;
    return storesTokens(auth) ? needsLogin(this.#upstream) : stateOf(auth);
  }

  async login(interaction: Interaction, addedScopes?: string): Promise<void> {
    const upstream = this.#upstream;
    const { auth } = upstream;
    const { coordinator } = this.#services;
    const former = this.#current();
    const { metadata, ...found } = auth.issuer
      ? { issuer: auth.issuer, metadata: await discover(auth.issuer, upstream) }
      : await findIssuer(upstream, this.#pinned?.pin.issuer);
    const hasOfflineAccess =
      storesTokens(auth) && stringsIn(metadata?.scopes_supported).includes("offline_access");
    const pin: Pin = { ...found, isGuessed: !metadata, hasOfflineAccess };
    const extraScopes = addedScopes && joinScopes([former?.grantedScope(), addedScopes], auth);
    // Only a registration confirms a guess, so a configured client is never sent to one.
    if (auth.discovery?.client)
      pin.client = await clientForLogin(upstream, { ...pin, metadata }, extraScopes, coordinator);
    else if (pin.isGuessed) throw noIssuerError(upstream);

    const confirmed = await this.#confirmIssuer(pin.issuer, interaction);
    const needsUser = storesTokens(auth) || addedScopes;
    try {
      if (needsUser) await this.#openSession(pin).login(confirmed, addedScopes, former);
    } catch (error) {
      // An issuer that has forgotten the client may say so only on its consent page.
      if (pin.client && error instanceof TokenError && error.code === "timeout")
        await coordinator.update((all) => withRegistration(all, upstream, { issuer: pin.issuer }));
      throw error;
    }
    await coordinator.update((all) => withPin(all, upstream, pin));
    if (!needsUser) await this.accessToken();
  }

  /** Returns the issuer that the upstream has trusted until now, if `issuer` would take its place. */
  #issuerReplacedBy(issuer: string): string | undefined {
    const pin = this.#pinned?.pin;
    // A new name or path in the config must not let the API choose again who gets the same secret.
    const trusted = pin
      ? [pin.issuer]
      : findIssuersOfClient(this.#services.coordinator.entries(), this.#upstream);
    return this.#upstream.auth.issuer || trusted.includes(issuer) ? undefined : trusted[0];
  }

  /** Shows the issuer. If it has changed, it gets a configured secret only after the user has acted. */
  async #confirmIssuer(issuer: string, interaction: Interaction): Promise<Interaction> {
    const { auth } = this.#upstream;
    const replaced = this.#issuerReplacedBy(issuer);
    const change = replaced ? ` Until now it was ${replaced}.` : "";
    interaction.showNote?.(`The issuer is ${issuer}.${change}`);
    const hasNoSecret = auth.discovery?.client && this.#upstream.secrets.length === 0;
    if (!replaced || hasNoSecret) return interaction;
    if (auth.grant === "authorization_code") return { ...interaction, openBrowser: false };
    const text = `Send the credentials in the config to ${issuer}? (yes or no): `;
    if (isYes(await requireAnswer(interaction, { text }))) return interaction;
    throw new TokenError("denied", "Nothing was sent. To use another issuer, set oauth2.issuer.");
  }

  /** Runs `work` with the pinned session, or throws `login_required` if there is none. */
  async #withSession<T>(work: (session: OAuth2Session) => Promise<T>): Promise<T> {
    const upstream = this.#upstream;
    try {
      const session = this.#current() ?? (await this.#pinWithoutLogin());
      if (session) return await work(session);
    } catch (error) {
      failAsLoginRequired(error, upstream);
    }
    throw loginRequired(upstream, `"${upstream.name}" has no token yet.`);
  }

  /** Pins the issuer for a grant that needs no user. Requests that arrive meanwhile share the work. */
  async #pinWithoutLogin(): Promise<OAuth2Session | undefined> {
    if (storesTokens(this.#upstream.auth)) return undefined;
    this.#firstUse ??= this.#pinFirstIssuer().finally(() => {
      this.#firstUse = undefined;
    });
    await this.#firstUse;
    return this.#current();
  }

  async #pinFirstIssuer(): Promise<void> {
    const upstream = this.#upstream;
    const { metadata, ...pin } = await findIssuer(upstream);
    if (!metadata) throw noIssuerError(upstream);
    const notice = `The API of "${upstream.name}" names ${pin.issuer} as its issuer.`;
    const replaced = this.#issuerReplacedBy(pin.issuer);
    if (replaced) throw loginRequired(upstream, `${notice} This client is pinned to ${replaced}.`);
    // Another process may have been first, and only a login replaces a pin.
    await this.#services.coordinator.update((all) =>
      findPin(all, upstream) ? all : withPin(all, upstream, pin),
    );
    this.#services.warn(
      `${notice} Only that issuer gets the client's credentials, until you log in again.`,
    );
  }

  /** Returns the session for the pin, which a login in another process may have changed. */
  #current(): OAuth2Session | undefined {
    const pin = findPin(this.#services.coordinator.entries(), this.#upstream);
    if (!isDeepStrictEqual(pin, this.#pinned?.pin))
      this.#pinned = pin && { pin, session: this.#openSession(pin) };
    return this.#pinned?.session;
  }

  #openSession(pin: Pin): OAuth2Session {
    const upstream = applyPin(this.#upstream, pin);
    return new OAuth2Session(upstream, upstream.auth, this.#services);
  }
}
