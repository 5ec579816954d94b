/** The authorization code grant (RFC 6749 section 4.1), with state and PKCE (RFC 7636). */

import { createHash, randomBytes } from "node:crypto";
import type { OAuth2Settings } from "../../../config/types.js";
import { secretsEqual } from "../../../http/secrets-equal.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { CallbackListener } from "../../consent/callback.js";
import type { Interaction } from "../../consent/consent.js";
import { awaitConsent } from "../../consent/consent.js";
import { TokenError } from "../../errors.js";
import { keptFields } from "../../kept-fields.js";
import type { OAuth2Token } from "../../store/format.js";
import { recognizeRefusal } from "../refusals.js";
import type { AuthorizationServer } from "../server/server.js";
import { scopeField } from "./direct.js";

export interface Authorization {
  readonly redirectUri: string;
  readonly state: string;
  readonly verifier: string | undefined;
}

export async function grantForCode(
  server: AuthorizationServer,
  interaction: Interaction,
  stateFolder: string,
): Promise<OAuth2Token> {
  const { callback } = server.settings;
  const listener = await CallbackListener.open(callback, stateFolder);
  try {
    const authorization = beginAuthorization(server.settings, listener.url);
    const url = await consentUrl(server, authorization);
    const read = (given: URLSearchParams): URLSearchParams | undefined =>
      readCallback(server, authorization, given);
    const parameters = await awaitConsent(url, listener, read, interaction, callback?.timeoutMs);
    const code = parameters.get("code") ?? "";
    const token = await redeemCode(server, authorization, code);
    const extra = { ...keptFields(Object.fromEntries(parameters), [code]), ...token.extra };
    return Object.keys(extra).length > 0 ? { ...token, extra } : token;
  } finally {
    listener.close();
  }
}

export function beginAuthorization({ pkce }: OAuth2Settings, redirectUri: string): Authorization {
  const random = (): string => randomBytes(32).toString("base64url");
  return { redirectUri, state: random(), verifier: pkce ? random() : undefined };
}

export async function consentUrl(
  { settings, endpoints }: AuthorizationServer,
  { redirectUri, state, verifier }: Authorization,
): Promise<string> {
  const url = new URL(await endpoints.require("authorizeUrl"));
  const parameters = {
    ...settings.authorizeParams,
    ...scopeField(settings),
    client_id: settings.client,
    response_type: "code",
    redirect_uri: redirectUri,
    state,
    ...(verifier && {
      code_challenge: createHash("sha256").update(verifier).digest("base64url"),
      code_challenge_method: "S256",
    }),
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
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

function readCallback(
  { endpoints, secrets }: AuthorizationServer,
  { state, redirectUri }: Authorization,
  parameters: URLSearchParams,
): URLSearchParams | undefined {
  if (!secretsEqual(parameters.get("state") ?? "", state)) return undefined;
  if (parameters.has("error")) throw consentRefused(parameters, redirectUri, secrets);
  if (!endpoints.acceptsCallbackFrom(parameters.get("iss"))) {
    throw new TokenError(
      "invalid_callback",
      `The callback names the issuer "${quoteWords(parameters.get("iss") ?? "")}", which is not the one in the config. Check "issuer".`,
    );
  }
  if (parameters.get("code")) return parameters;
  throw new TokenError(
    "invalid_callback",
    "The callback has no code. Check authorizeUrl and authorizeParams.",
  );
}

function consentRefused(
  parameters: URLSearchParams,
  callback: string,
  secrets: readonly string[],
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
  const message = `Access was denied ("${words}"). ${advice ?? "Log in again and approve it."}`;
  return new TokenError("denied", message, { problem });
}
