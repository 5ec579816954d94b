/** Registers Countersign as a client of an issuer (RFC 7591). */
import type { JsonObject } from "../../../platform/json.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import type { Pin } from "../../store/format.js";
import { NO_TOKEN } from "../../store/logins.js";
import { DEVICE_CODE } from "../grants/device.js";
import { refresh } from "../grants/direct.js";
import { assertMayFollow, sendPublic } from "../server/document.js";
import { isSuccess, readResponse, scalarText, secretsIn, wordsOf } from "../server/response.js";
import { AuthorizationServer } from "../server/server.js";
import { listIn, publishesNothing } from "./issuer.js";
import type { OAuth2Upstream } from "./pins.js";

/** The ways to authenticate, under their registered names. A public client has nothing to leak. */
const METHODS = new Map<unknown, "none" | "basic" | "post">([
  ["none", "none"],
  ["client_secret_basic", "basic"],
  ["client_secret_post", "post"],
]);

/** Registers a native app that may refresh. Without a callback, it uses the device grant. */
export async function register(
  upstream: OAuth2Upstream,
  { issuer, metadata }: { issuer: string; metadata: JsonObject | undefined },
  { scope, callback }: Record<"scope" | "callback", string | undefined>,
): Promise<Pin["client"]> {
  const fail = (cause: string): never => {
    const message = `${issuer} ${cause}. Create a client with the provider, and set oauth2.clientId.`;
    throw metadata ? new TokenError("invalid_settings", message) : publishesNothing(upstream);
  };
  const published = metadata ? scalarText(metadata.registration_endpoint) : `${issuer}/register`;
  const url = published ?? fail("does not register clients");
  assertMayFollow(url, upstream.auth.discovery?.issuer ? upstream.url : issuer);
  const listed: unknown[] = listIn(metadata?.token_endpoint_auth_methods_supported);
  const method = [...METHODS.keys()].find((name) => listed.includes(name));
  const wanted = {
    client_name: "Countersign",
    application_type: "native",
    grant_types: [callback ? "authorization_code" : DEVICE_CODE, "refresh_token"],
    response_types: callback ? ["code"] : [],
    redirect_uris: callback ? [callback] : [],
    token_endpoint_auth_method: method ?? "none",
  };
  // Some issuers grant only the scopes that were registered. Others refuse an API's scopes here.
  const first = await sendPublic("POST", url, upstream, { ...wanted, scope });
  const isRetry = first.status === 400 && scope !== undefined;
  const response = readResponse(isRetry ? await sendPublic("POST", url, upstream, wanted) : first);
  const { fields, status } = response;
  const words = quoteWords(wordsOf(response), secretsIn(response));
  const id = isSuccess(response) ? scalarText(fields.client_id) : undefined;
  if (!id) return fail(`refused to register a client (${status}: "${words}")`);
  const secret = scalarText(fields.client_secret) || undefined;
  const given = fields.token_endpoint_auth_method ?? method ?? "client_secret_basic";
  const auth = METHODS.get(secret ? given : "none") ?? fail("wants a client that signs assertions");
  return { id, secret, auth, callback, scope: fields.scope && !isRetry ? scope : undefined };
}

/** Checks with a made-up token that the issuer knows the client. Its consent page would not call back. */
export async function isStillKnown(upstream: OAuth2Upstream): Promise<boolean> {
  const server = new AuthorizationServer(upstream, upstream.auth, () => {});
  const trial = refresh(server, { ...NO_TOKEN, refreshToken: crypto.randomUUID() });
  const result = await trial.catch((error: unknown) => error);
  return !(result instanceof TokenError && result.problem === "invalid_client");
}
