import { isDeepStrictEqual } from "node:util";
import type { CallbackSettings } from "../../../config/types.js";
import type { JsonObject } from "../../../platform/json.js";
import { CallbackListener, callbackUrl } from "../../consent/callback.js";
import { type Interaction, requireAnswer } from "../../consent/consent.js";
import { failAsLoginRequired, loginRequired, TokenError } from "../../errors.js";
import { needsLogin } from "../../login-state.js";
import type { LoginState, Session, SessionServices } from "../../scheme.js";
import type { Pin } from "../../store/format.js";
import { joinScopes, scopesIn } from "../scopes.js";
import { discover } from "../server/discovery.js";
import { OAuth2Session, stateOf } from "../session.js";
import { storesTokens } from "../token.js";
import { findIssuer, listIn, publishesNothing } from "./issuer.js";
import { applyPin, findPin, type OAuth2Upstream, withPin } from "./pins.js";
import { isStillKnown, register } from "./registration.js";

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

  credentials = () => this.#use((session) => session.credentials());
  accessToken = () => this.#use((session) => session.accessToken());
  tokenFields = () => this.#use((session) => session.tokenFields());
  exchange: Session["exchange"] = (...given) => this.#use((session) => session.exchange(...given));
  exchangedFrom = () => this.#current()?.exchangedFrom();
  holdsRefreshToken = (token: string) => this.#current()?.holdsRefreshToken(token) ?? false;
  tokenUrl = () => this.#use((session) => session.tokenUrl()).catch(() => undefined);
  logout = async () =>
    this.#current()?.logout() ?? { hadToken: false, wasRevoked: false, notes: [] };

  state(): LoginState {
    const state = this.#current()?.state();
    if (state) return { ...state, issuer: this.#pinned?.pin.issuer };
    const { auth } = this.#upstream;
    return storesTokens(auth) ? needsLogin(this.#upstream) : stateOf(auth);
  }

  async login(interaction: Interaction, addedScopes?: string): Promise<void> {
    const { auth } = this.#upstream;
    const granted = this.#current()?.grantedScope();
    const added = addedScopes && joinScopes([granted, addedScopes], auth);
    const { metadata, ...found } = auth.issuer
      ? { issuer: auth.issuer, metadata: await discover(auth.issuer, this.#upstream) }
      : await findIssuer(this.#upstream, this.#pinned?.pin.issuer);
    const isListed = listIn(metadata?.scopes_supported).includes("offline_access");
    const pin: Pin = {
      ...found,
      isGuessed: !metadata,
      hasOfflineAccess: isListed && storesTokens(auth),
    };
    const clientKey = JSON.stringify([pin.issuer, auth.grant, callbackUrl(auth.callback)]);
    // Only a registration confirms a guess, so a configured client is never sent to one.
    if (auth.discovery?.client) pin.client = await this.#clientFor(pin, metadata, clientKey, added);
    else if (!metadata) throw publishesNothing(this.#upstream);

    const introduced = await this.#introduce(pin.issuer, interaction);
    const needsUser = storesTokens(auth) || added;
    try {
      if (needsUser) await this.#open(pin).login(introduced, added);
    } catch (error) {
      // An issuer that has forgotten the client may say so only on its consent page.
      if (pin.client && error instanceof TokenError && error.code === "timeout")
        await this.#save({ issuer: pin.issuer }, clientKey);
      throw error;
    }
    await this.#save(pin);
    if (!needsUser) await this.accessToken();
  }

  /** Returns the issuer's registered client while it can serve this login, and otherwise a new one. */
  async #clientFor(pin: Pin, metadata: JsonObject | undefined, key: string, added?: string) {
    const { store } = this.#services;
    const known = findPin(store.entries(), this.#upstream, key)?.client;
    const upstream = applyPin(this.#upstream, { ...pin, client: known });
    const { auth } = this.#upstream;
    const scope = joinScopes([upstream.auth.scope, added], auth) || undefined;
    // Many issuers hold a client to the exact port of its callback.
    const bind = async (settings?: CallbackSettings): Promise<string | undefined> =>
      auth.grant === "device_code" ? undefined : CallbackListener.tryOut(settings, store.folder);
    const isFree = known && (await bind(upstream.auth.callback).catch(() => "")) === known.callback;
    const isAllowed =
      !known?.scope || isDeepStrictEqual(scopesIn(known.scope, scope), scopesIn(known.scope));
    if (isFree && isAllowed && (await isStillKnown(upstream))) return known;
    const request = { scope, callback: await bind(auth.callback) };
    const client = await register({ ...upstream, auth }, { ...pin, metadata }, request);
    await this.#save({ issuer: pin.issuer, client }, key);
    return client;
  }

  /** Shows the issuer. If it has changed, it gets a configured secret only after the user has acted. */
  async #introduce(issuer: string, interaction: Interaction): Promise<Interaction> {
    const { auth } = this.#upstream;
    const before = auth.issuer ?? this.#pinned?.pin.issuer;
    const change = before && before !== issuer ? ` Until now it was ${before}.` : "";
    interaction.showNote?.(`The issuer is ${issuer}.${change}`);
    const hasNoSecret = auth.discovery?.client && this.#upstream.secrets.length === 0;
    if (!change || hasNoSecret) return interaction;
    if (auth.grant === "authorization_code") return { ...interaction, openBrowser: false };
    const text = `Send the credentials in the config to ${issuer}? (yes or no): `;
    if (/^\s*y(?:es)?\s*$/i.test(await requireAnswer(interaction, { text }))) return interaction;
    throw new TokenError("denied", "Nothing was sent. To use another issuer, set oauth2.issuer.");
  }

  async #use<T>(work: (session: OAuth2Session) => Promise<T>): Promise<T> {
    const { name } = this.#upstream;
    try {
      const session = this.#current() ?? (await this.#pinWithoutLogin());
      if (session) return await work(session);
    } catch (error) {
      failAsLoginRequired(error, name);
    }
    throw loginRequired(name, `"${name}" has no token yet.`);
  }

  /** Pins the issuer for a grant that needs no user. Requests that arrive meanwhile share the work. */
  async #pinWithoutLogin(): Promise<OAuth2Session | undefined> {
    const upstream = this.#upstream;
    if (storesTokens(upstream.auth)) return undefined;
    const pinIssuer = async (): Promise<void> => {
      const { metadata, ...pin } = await findIssuer(upstream);
      if (!metadata) throw publishesNothing(upstream);
      // Another process may have been first, and only a login replaces a pin.
      await this.#services.coordinator.update((all) =>
        findPin(all, upstream) ? all : withPin(all, upstream, pin),
      );
      this.#services.warn(
        `The API of "${upstream.name}" names ${pin.issuer} as its issuer. Only that issuer gets the client's credentials, until you log in again.`,
      );
    };
    this.#firstUse ??= pinIssuer().finally(() => {
      this.#firstUse = undefined;
    });
    await this.#firstUse;
    return this.#current();
  }

  /** Returns the session for the pin, which a login in another process may have changed. */
  #current(): OAuth2Session | undefined {
    const pin = findPin(this.#services.coordinator.entries(), this.#upstream);
    if (!isDeepStrictEqual(pin, this.#pinned?.pin))
      this.#pinned = pin && { pin, session: this.#open(pin) };
    return this.#pinned?.session;
  }

  #open(pin: Pin): OAuth2Session {
    const upstream = applyPin(this.#upstream, pin);
    return new OAuth2Session(upstream, upstream.auth, this.#services);
  }

  #save(pin: Pin, key?: string): Promise<void> {
    return this.#services.coordinator.update((all) => withPin(all, this.#upstream, pin, key));
  }
}
