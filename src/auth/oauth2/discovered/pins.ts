/** Keeps what a login has found out, in an entry of the store that has no token and outlasts a logout. */
import { FOUND_ISSUER } from "../../../config/resolve/discovery.js";
import type { AssertionSettings, OAuth2Settings, Upstream } from "../../../config/types.js";
import type { Pin } from "../../store/format.js";
import { type Entries, findLogin, NO_TOKEN, rankOf, withEntry } from "../../store/logins.js";
import { joinScopes } from "../scopes.js";
import { withoutLoopback } from "../server/document.js";

export type OAuth2Upstream = Upstream & { readonly auth: OAuth2Settings };

/** Returns the upstream's own pin, or else that of the config whose login it may use. */
export function findPin(entries: Entries, upstream: OAuth2Upstream, key = keyOf(upstream)) {
  const matching = entries.filter((entry) => entry.pin && entry.client === key);
  return matching.sort((one, other) => rankOf(one, upstream) - rankOf(other, upstream))[0]?.pin;
}

/** Stores a pin under the empty name, which no release takes for an upstream's login. */
export function withPin(entries: Entries, upstream: OAuth2Upstream, pin: Pin, key?: string) {
  const owner = { issuer: { origins: [] }, configFile: key ? undefined : upstream.configFile };
  const place = { upstream: "", origin: "", client: key ?? keyOf(upstream) };
  // A login ends the config's own earlier one, also if that was for another registered client.
  const former = key ? undefined : findPin(entries, upstream);
  const old = former?.client && findLogin(entries, applyPin(upstream, former));
  const isReplaced = old?.configFile === upstream.configFile && old?.client !== pin.client?.id;
  const kept = entries.filter((entry) => entry !== old || !isReplaced);
  return withEntry(kept, { ...place, ...owner, pin, credentials: NO_TOKEN });
}

/** Returns the upstream as it would be if its config had all that the pin says. */
export function applyPin(upstream: OAuth2Upstream, pin: Pin): OAuth2Upstream {
  const { auth, secrets } = upstream;
  const { issuer, isGuessed, client } = pin;
  const addressed = (assertion?: AssertionSettings): AssertionSettings | undefined =>
    assertion?.audience === FOUND_ISSUER ? { ...assertion, audience: issuer } : assertion;
  const guessed = { authorizeUrl: `${issuer}/authorize`, tokenUrl: `${issuer}/token` };
  const scope = auth.scope ?? pin.scope;
  const settings: OAuth2Settings = {
    ...auth,
    ...(isGuessed ? guessed : { issuer }),
    discovery: undefined,
    resource: (auth.discovery?.resource && pin.resource) || auth.resource,
    scope,
    ...(pin.hasOfflineAccess && {
      scope: joinScopes([scope, "offline_access"], auth),
      // OpenID Connect Core section 11: without this, the issuer ignores offline_access.
      authorizeParams: { prompt: "consent", ...auth.authorizeParams },
    }),
    grantAssertion: addressed(auth.grantAssertion),
    clientAssertion: addressed(auth.clientAssertion),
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

function keyOf({ name, url, auth }: OAuth2Upstream): string {
  return JSON.stringify([name, url, auth.issuer, auth.clientId]);
}
