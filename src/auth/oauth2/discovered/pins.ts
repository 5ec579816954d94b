/**
 * Stores what discovery has found: each upstream's pin, and the client that is registered with each
 * issuer. Earlier releases keep only entries when they rewrite the file, so both take the form of an
 * entry with no name and no token, which no release uses as a login. Its `client` field is the key.
 */
import { FOUND_ISSUER } from "../../../config/resolve/discovery.js";
import type { AssertionSettings, OAuth2Settings, Upstream } from "../../../config/types.js";
import { callbackUrl } from "../../consent/callback.js";
import type { Pin, RegisteredClient, StoreEntry } from "../../store/format.js";
import { type Entries, findLogin, NO_TOKEN, rankOf, withEntry } from "../../store/logins.js";
import { joinScopes } from "../scopes.js";
import { withoutLoopback } from "../server/document.js";
import { storesTokens } from "../token.js";

export type OAuth2Upstream = Upstream & { readonly auth: OAuth2Settings };

/** Returns the upstream's own pin, or else that of the config whose login it may use. */
export function findPin(entries: Entries, upstream: OAuth2Upstream): Pin | undefined {
  const key = pinKey(upstream);
  const matching = entries.filter((entry) => entry.pin && entry.client === key);
  return matching.sort((one, other) => rankOf(one, upstream) - rankOf(other, upstream))[0]?.pin;
}

/** Stores the upstream's pin. If that has another registered client, the config's old login ends. */
export function withPin(entries: Entries, upstream: OAuth2Upstream, pin: Pin): Entries {
  const { configFile } = upstream;
  const oldPin = findPin(entries, upstream);
  const hasNewClient = oldPin?.client && oldPin.client.id !== pin.client?.id;
  const oldLogin = hasNewClient && findLogin(entries, applyPin(upstream, oldPin));
  const kept = entries.filter((entry) => entry !== oldLogin || entry.configFile !== configFile);
  return withEntry(kept, { ...toEntry(pinKey(upstream), pin), configFile });
}

/** Returns the issuers that are pinned for this configured client on the API's origin, under any name. */
export function findIssuersOfClient(entries: Entries, upstream: OAuth2Upstream): string[] {
  return entries.flatMap(({ client: key, pin }) => {
    if (!pin || pin.client) return [];
    const [, url, , clientId] = JSON.parse(key) as (string | null)[];
    const isSameApi = `${url}/`.startsWith(`${upstream.endpoint.origin}/`);
    return isSameApi && clientId === (upstream.auth.clientId ?? null) ? [pin.issuer] : [];
  });
}

/** Returns the issuer's registered client. Upstreams with the same grant and callback share it. */
export function findRegistration(
  entries: Entries,
  upstream: OAuth2Upstream,
  issuer: string,
): RegisteredClient | undefined {
  const key = registrationKey(upstream, issuer);
  return entries.find((entry) => entry.pin && entry.client === key)?.pin?.client;
}

/** Stores the issuer's registered client, or forgets it if the pin has none. */
export function withRegistration(entries: Entries, upstream: OAuth2Upstream, pin: Pin): Entries {
  const { issuer, client } = pin;
  return withEntry(entries, toEntry(registrationKey(upstream, issuer), { issuer, client }));
}

/** Returns the upstream as it would be if its config had all that the pin says. */
export function applyPin(upstream: OAuth2Upstream, pin: Pin): OAuth2Upstream {
  const { auth, secrets } = upstream;
  const { issuer, isGuessed, client } = pin;
  const withAudience = (assertion?: AssertionSettings): AssertionSettings | undefined =>
    assertion?.audience === FOUND_ISSUER ? { ...assertion, audience: issuer } : assertion;
  const guessedEndpoints = { authorizeUrl: `${issuer}/authorize`, tokenUrl: `${issuer}/token` };
  const scope = auth.scope ?? pin.scope;
  const asksOfflineAccess = pin.hasOfflineAccess && storesTokens(auth);
  const settings: OAuth2Settings = {
    ...auth,
    ...(isGuessed ? guessedEndpoints : { issuer }),
    discovery: undefined,
    resource: (auth.discovery?.resource && pin.resource) || auth.resource,
    scope,
    ...(asksOfflineAccess && {
      scope: joinScopes([scope, "offline_access"], auth),
      // OpenID Connect Core section 11: without this, the issuer ignores offline_access.
      authorizeParams: { prompt: "consent", ...auth.authorizeParams },
    }),
    grantAssertion: withAudience(auth.grantAssertion),
    clientAssertion: withAudience(auth.clientAssertion),
    ...(client && {
      isRegistered: true,
      client: client.id,
      clientId: client.id,
      clientSecret: client.secret,
      clientAuth: auth.clientAuthIsDefault || !client.secret ? client.auth : auth.clientAuth,
      clientAuthIsDefault: false,
      callback: { ...auth.callback, url: client.callback },
    }),
  };
  return {
    ...(auth.issuer ? upstream : withoutLoopback(upstream)),
    secrets: client?.secret ? [...secrets, client.secret] : secrets,
    auth: settings,
  };
}

function toEntry(key: string, pin: Pin): StoreEntry {
  const nobody = { upstream: "", origin: "", issuer: { origins: [] }, credentials: NO_TOKEN };
  return { ...nobody, client: key, pin };
}

function pinKey({ name, url, auth }: OAuth2Upstream): string {
  return JSON.stringify([name, url, auth.issuer, auth.clientId]);
}

function registrationKey({ auth }: OAuth2Upstream, issuer: string): string {
  return JSON.stringify([issuer, auth.grant, callbackUrl(auth.callback)]);
}
