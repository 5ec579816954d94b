/** The authorization code grant (RFC 6749 section 4.1), with state and PKCE (RFC 7636). */

import { createHash, randomBytes } from "node:crypto";
import type { OAuth2Settings } from "../../../config/types.js";
import { secretsEqual } from "../../../http/secrets-equal.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { CallbackListener, callbackUrl } from "../../consent/callback.js";
import type { Interaction } from "../../consent/consent.js";
import { awaitConsent } from "../../consent/consent.js";
import { TokenError } from "../../errors.js";
import { keptFields } from "../../kept-fields.js";
import type { OAuth2Token } from "../../store/format.js";
import { recognizeRefusal } from "../refusals.js";
import { scopesIn } from "../scopes.js";
import type { AuthorizationServer } from "../server/server.js";
import { mergeParameters, toPairs } from "../server/step.js";
import { scopeField } from "./direct.js";

const FREE_PORT =
  "The callback uses a free port. If the provider refuses it, set callback.url to the address that you registered.";

export interface Authorization {
  readonly redirectUri: string;
  readonly state: string;
  readonly verifier: string | undefined;
}

export function grantForCode(
  server: AuthorizationServer,
  interaction: Interaction,
  stateFolder: string,
): Promise<OAuth2Token> {
  const { callback } = server.settings;
  return CallbackListener.during(callback, stateFolder, async (listener) => {
    const authorization = beginAuthorization(server.settings, listener.url);
    const url = await consentUrl(server, authorization);
    // A provider shows a wrong callback only in the browser, so the login itself would just wait.
    if (listener.url !== callbackUrl(callback)) interaction.showNote?.(FREE_PORT);
    const read = (given: URLSearchParams): URLSearchParams | undefined =>
      readCallback(server, authorization, withStandardNames(given, server.settings));
    const parameters = await awaitConsent(url, listener, read, interaction);
    const code = parameters.get("code") ?? "";
    const token = await redeemCode(server, authorization, code);
    const extra = { ...keptFields(Object.fromEntries(parameters), [code]), ...token.extra };
    return Object.keys(extra).length > 0 ? { ...token, extra } : token;
  });
}

export function beginAuthorization({ pkce }: OAuth2Settings, redirectUri: string): Authorization {
  return { redirectUri, state: random(), verifier: pkce ? random() : undefined };
}

function random(): string {
  return randomBytes(32).toString("base64url");
}

export async function consentUrl(
  { settings, endpoints }: AuthorizationServer,
  { redirectUri, state, verifier }: Authorization,
): Promise<string> {
  const url = new URL(await endpoints.require("authorizeUrl"));
  endpoints.assertTakesPlainAuthorization();
  const fields = {
    ...scopeField(settings),
    client_id: settings.client,
    response_type: "code",
    redirect_uri: redirectUri,
    state,
    resource: settings.resource,
    // Some OpenID providers require one. Countersign never takes the ID token as proof of identity.
    nonce: scopesIn(settings.scope).includes("openid") ? random() : undefined,
    ...(verifier && {
      code_challenge: createHash("sha256").update(verifier).digest("base64url"),
      code_challenge_method: "S256",
    }),
  };
  const parameters = mergeParameters(fields, settings.authorizeParams, settings.rename);
  for (const name of parameters.keys()) url.searchParams.delete(name);
  for (const [name, value] of toPairs(parameters)) url.searchParams.append(name, value);
  return url.href;
}

export function redeemCode(
  server: AuthorizationServer,
  { redirectUri, verifier }: Authorization,
  code: string,
): Promise<OAuth2Token> {
  return server.requestToken(() => ({
    grant_type: "authorization_code",
    code,
    redirect_uri: redirectUri,
    code_verifier: verifier,
  }));
}

/** Returns a callback's parameters under their standard names. The provider's names come first. */
function withStandardNames(
  given: URLSearchParams,
  { rename = {} }: OAuth2Settings,
): URLSearchParams {
  const parameters = new URLSearchParams(given);
  for (const theirs of Object.values(rename)) parameters.delete(theirs);
  for (const [standard, theirs] of Object.entries(rename))
    if (given.has(theirs)) parameters.set(standard, given.get(theirs) ?? "");
  return parameters;
}

function readCallback(
  server: AuthorizationServer,
  { state, redirectUri }: Authorization,
  parameters: URLSearchParams,
): URLSearchParams | undefined {
  if (!secretsEqual(parameters.get("state") ?? "", state)) return undefined;
  const isError = parameters.has("error");
  const iss = parameters.get("iss");
  // RFC 9207 section 2.4. An error that names no issuer redeems nothing, so it is still shown.
  if (!server.endpoints.acceptsCallbackFrom(iss) && !(isError && iss === null)) {
    throw new TokenError(
      "invalid_callback",
      `The callback names the issuer "${quoteWords(iss ?? "")}", which is not the one in the config. Check "issuer".`,
    );
  }
  if (isError) throw consentRefused(server, parameters, redirectUri);
  if (parameters.get("code")) return parameters;
  throw new TokenError(
    "invalid_callback",
    "The callback has no code. Check authorizeUrl and authorizeParams. If the code has another name, set rename.code.",
  );
}

function consentRefused(
  { settings, secrets }: AuthorizationServer,
  parameters: URLSearchParams,
  callback: string,
): TokenError {
  const problem = quoteWords(parameters.get("error") ?? "", secrets);
  const words = quoteWords(
    [problem, parameters.get("error_description")].filter(Boolean).join(": "),
    secrets,
  );
  const refused = { status: 302, error: problem, words, traits: ["authorization_code"] };
  const advice = /challenge|pkce/i.test(words)
    ? `If it knows no PKCE, set "pkce": false. If it needs PKCE, take that setting out.`
    : recognizeRefusal("endpoint", refused, { callback })?.advice;
  // Some providers, such as oidc-provider, deny an approved login that has no scope to grant.
  const hasScope = settings.scope || settings.authorizeParams?.scope;
  const retry = `Log in again and approve it.${hasScope ? "" : ' If you did approve, set "scope".'}`;
  const message = `Access was denied ("${words}"). ${advice ?? retry}`;
  return new TokenError("denied", message, { problem });
}
