/** The steps of RFC 5849 section 2, one function each. */

import { loginSchema } from "../../config/schema/oauth1.js";
import { withDefaults } from "../../config/schema/setting.js";
import type { LoginSettings, TextMap } from "../../config/types.js";
import { encodeText } from "../../http/encoding.js";
import { appendFields, encodeForm } from "../../http/form.js";
import { FORM_TYPE } from "../../http/media-type.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { splitUrl } from "../../http/url.js";
import type { SendOptions } from "../../net/send.js";
import { formatOAuthHeader } from "../../oauth1/authorization-header.js";
import { parseForm } from "../../oauth1/fields.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { sign } from "../../oauth1/sign.js";
import { secretsInRequest } from "../../secrets/message-secrets.js";
import { TokenError } from "../errors.js";
import type { SessionServices, TokenPair } from "../scheme.js";
import { callEndpoint } from "../token-endpoint.js";
import { type OAuth1Token, readTokenResponse } from "./token-response.js";

export interface OAuth1Client extends SigningOptions, SendOptions {
  readonly login: LoginSettings;
  /** Sent to the token endpoints. */
  readonly headers?: readonly Pair[] | undefined;
  /** @internal */
  readonly secrets?: readonly string[] | undefined;
  /** @internal */
  readonly observe?: SessionServices["observe"] | undefined;
  /** @internal */
  readonly stateFolder?: string | undefined;
}

interface Step {
  readonly setting: "requestTokenUrl" | "accessTokenUrl";
  readonly method: "GET" | "POST" | undefined;
  readonly parameters: TextMap;
  readonly token?: TokenPair;
  readonly typedIn?: string | undefined;
}

/** Gets a request token. `callback` is the URL that the user comes back to, or `oob` for a PIN. */
export async function getRequestToken(
  client: OAuth1Client,
  callback = "oob",
): Promise<OAuth1Token> {
  const { requestTokenMethod, params, verifier } = client.login;
  return requestToken(client, {
    setting: "requestTokenUrl",
    method: requestTokenMethod,
    parameters: { ...(verifier !== false && { oauth_callback: callback }), ...params },
  });
}

/** Returns the consent page's URL. Only OAuth 1.0 puts `callback` here, and not in the first step. */
export function getAuthorizeUrl(
  { login, consumerKey }: OAuth1Client,
  { token }: Pick<OAuth1Token, "token">,
  callback = "oob",
): string {
  const template = required(login.authorizeUrl, "authorizeUrl");
  const fill = (text: string, encode: (value: string) => string): string =>
    text.replace(/\{(token|consumerKey)\}/g, (_, name) =>
      encode(name === "token" ? token : consumerKey),
    );

  const fields: Pair[] = template.includes("{token}") ? [] : [["oauth_token", token]];
  if (login.verifier === false && callback !== "oob") fields.push(["oauth_callback", callback]);
  for (const [name, value] of Object.entries(login.authorizeParams ?? {})) {
    fields.push([name, fill(value, String)]);
  }
  const url = new URL(fill(template, encodeText));
  url.search = appendFields(url.search.slice(1), encodeForm(fields));
  return url.href;
}

export function getAccessToken(
  client: OAuth1Client,
  token: TokenPair,
  verifier?: string,
): Promise<OAuth1Token> {
  const { accessTokenMethod, accessTokenParams } = client.login;
  return requestToken(client, {
    setting: "accessTokenUrl",
    method: accessTokenMethod,
    parameters: { ...(verifier && { oauth_verifier: verifier }), ...accessTokenParams },
    token,
    typedIn: verifier && "the PIN, if you typed one, and log in again",
  });
}

/** Trades a user name and a password for an access token, in one step (xAuth). */
export function getXAuthToken(
  client: OAuth1Client,
  username: string,
  password: string,
): Promise<OAuth1Token> {
  const { accessTokenMethod, accessTokenParams } = client.login;
  return requestToken(client, {
    setting: "accessTokenUrl",
    method: accessTokenMethod,
    parameters: {
      x_auth_username: username,
      x_auth_password: password,
      x_auth_mode: "client_auth",
      ...accessTokenParams,
    },
    typedIn: "the user name and password, and then the consumer key and secret",
  });
}

async function requestToken(client: OAuth1Client, step: Step): Promise<OAuth1Token> {
  const signing = {
    ...client,
    token: step.token?.token,
    tokenSecret: step.token?.tokenSecret,
    placement: client.login.placement ?? client.placement,
    bodyHash: false,
  };
  const signed = sign(buildRequest(client, step), signing);
  const began = performance.now();
  const response = await callEndpoint(signed.request, client);
  const { consumerSecret, tokenSecret } = signing;
  client.observe?.({ sent: signed, secrets: { consumerSecret, tokenSecret }, response, began });
  const secrets = [
    consumerSecret,
    tokenSecret,
    ...secretsInRequest(signed.request),
    ...(client.secrets ?? []),
  ];
  return readTokenResponse(response, signed.request.origin + signed.request.path, secrets, step);
}

function buildRequest({ login, headers = [] }: OAuth1Client, step: Step): WireRequest {
  const method = step.method ?? withDefaults(loginSchema, login).method;
  const url = splitUrl(required(login[step.setting], step.setting));
  const parameters = Object.entries(step.parameters);
  const isProtocol = ([name]: Pair): boolean => name.startsWith("oauth_");
  // The signer takes protocol parameters from this header and moves them to where the rest go.
  const protocol = parseForm(encodeForm(parameters.filter(isProtocol)), "protocol");
  const withProtocol: Pair[] = [
    ...headers,
    ["Authorization", formatOAuthHeader(protocol, undefined)],
  ];
  const fields = encodeForm(parameters.filter((parameter) => !isProtocol(parameter)));
  if (method === "GET") {
    const query = appendFields(url.query, fields) || undefined;
    return { ...url, method, query, headers: withProtocol, body: undefined };
  }
  withProtocol.push(["Content-Type", FORM_TYPE]);
  return { ...url, method, headers: withProtocol, body: Buffer.from(fields) };
}

function required(url: string | undefined, setting: string): string {
  if (url && URL.canParse(url)) return url;
  throw new TokenError("invalid_settings", `login.${setting} is not a URL. Set it.`);
}
