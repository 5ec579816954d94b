/** Registers Countersign as a client of an issuer (RFC 7591). */
import type { OAuth2Settings } from "../../../config/types.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { CallbackListener } from "../../consent/callback.js";
import { TokenError } from "../../errors.js";
import type { Pin, RegisteredClient } from "../../store/format.js";
import { NO_TOKEN } from "../../store/logins.js";
import type { RefreshCoordinator } from "../../store/refresh-coordinator.js";
import { isSuccess } from "../../token-endpoint.js";
import { DEVICE_CODE } from "../grants/device.js";
import { refresh } from "../grants/direct.js";
import { joinScopes, scopesIn } from "../scopes.js";
import { assertMayFollow, sendPublic } from "../server/document.js";
import { readResponse, scalarText, secretsIn, wordsOf } from "../server/response.js";
import { AuthorizationServer } from "../server/server.js";
import { type FoundIssuer, noIssuerError, stringsIn } from "./issuer.js";
import { applyPin, findRegistration, type OAuth2Upstream, withRegistration } from "./pins.js";

/** The ways to authenticate, under their registered names. A public client has nothing to leak. */
const AUTH_METHODS = new Map<unknown, "none" | "basic" | "post">([
  ["none", "none"],
  ["client_secret_basic", "basic"],
  ["client_secret_post", "post"],
]);

/** Returns the issuer's registered client while it can serve this login, and otherwise a new one. */
export async function clientForLogin(
  upstream: OAuth2Upstream,
  found: Pin & FoundIssuer,
  extraScopes: string | undefined,
  coordinator: RefreshCoordinator,
): Promise<RegisteredClient> {
  const { auth } = upstream;
  const { folder } = coordinator.store;
  const stored = findRegistration(coordinator.entries(), upstream, found.issuer);
  const pinned = applyPin(upstream, { ...found, client: stored });
  const scope = joinScopes([pinned.auth.scope, extraScopes], auth) || undefined;
  // Many issuers hold a client to the exact port of its callback.
  const tryCallback = async ({ grant, callback }: OAuth2Settings): Promise<string | undefined> =>
    grant === "device_code"
      ? undefined
      : CallbackListener.during(callback, folder, ({ url }) => url);
  const allowed = scopesIn(stored?.scope ?? scope);
  if (stored && scopesIn(scope).every((name) => allowed.includes(name))) {
    const isPortFree = (await tryCallback(pinned.auth).catch(() => "")) === stored.callback;
    if (isPortFree && (await isStillKnown(pinned))) return stored;
  }
  const callback = await tryCallback(auth);
  const client = await register({ ...pinned, auth }, found, { scope, callback });
  await coordinator.update((all) => withRegistration(all, upstream, { ...found, client }));
  return client;
}

/** Registers a native app that may refresh. Without a callback, it uses the device grant. */
async function register(
  upstream: OAuth2Upstream,
  { issuer, metadata }: FoundIssuer,
  { scope, callback }: Record<"scope" | "callback", string | undefined>,
): Promise<RegisteredClient> {
  const fail = (cause: string): never => {
    const message = `${issuer} ${cause}. Create a client with the provider, and set oauth2.clientId.`;
    throw metadata ? new TokenError("invalid_settings", message) : noIssuerError(upstream);
  };
  const published = metadata ? scalarText(metadata.registration_endpoint) : `${issuer}/register`;
  const url = published ?? fail("does not register clients");
  assertMayFollow(url, upstream.auth.discovery?.issuer ? upstream.url : issuer);
  const listed: unknown[] = stringsIn(metadata?.token_endpoint_auth_methods_supported);
  const method = [...AUTH_METHODS.keys()].find((name) => listed.includes(name));
  const request = {
    client_name: "Countersign",
    application_type: "native",
    grant_types: [callback ? "authorization_code" : DEVICE_CODE, "refresh_token"],
    response_types: callback ? ["code"] : [],
    redirect_uris: callback ? [callback] : [],
    token_endpoint_auth_method: method ?? "none",
  };
  // Some issuers grant only the scopes that were registered. Others refuse an API's scopes here.
  const first = await sendPublic("POST", url, upstream, { ...request, scope });
  const isRetry = first.status === 400 && scope !== undefined;
  const response = readResponse(isRetry ? await sendPublic("POST", url, upstream, request) : first);
  const { fields, status } = response;
  const words = quoteWords(wordsOf(response), secretsIn(response));
  const id = isSuccess(response) ? scalarText(fields.client_id) : undefined;
  if (!id) return fail(`refused to register a client (${status}: "${words}")`);
  const secret = scalarText(fields.client_secret) || undefined;
  const assigned = fields.token_endpoint_auth_method ?? method ?? "client_secret_basic";
  const auth =
    AUTH_METHODS.get(secret ? assigned : "none") ?? fail("wants a client that signs assertions");
  return { id, secret, auth, callback, scope: fields.scope && !isRetry ? scope : undefined };
}

/** Checks with a made-up token that the issuer knows the client. If not, no callback would ever come. */
async function isStillKnown(upstream: OAuth2Upstream): Promise<boolean> {
  const server = new AuthorizationServer(upstream, upstream.auth, () => {});
  const trial = refresh(server, { ...NO_TOKEN, refreshToken: crypto.randomUUID() });
  const result = await trial.catch((error: unknown) => error);
  return !(result instanceof TokenError && result.problem === "invalid_client");
}
