/** The grants that are one request, with no browser. */
import type { OAuth2Settings } from "../../../config/types.js";
import type { TokenPair } from "../../scheme.js";
import type { OAuth2Token } from "../../store/format.js";
import { claimsScope, createAssertion } from "../server/assertion.js";
import type { Fields } from "../server/authentication.js";
import type { AuthorizationServer } from "../server/server.js";

const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
const TOKEN_EXCHANGE = "urn:ietf:params:oauth:grant-type:token-exchange";

/** No RFC names a type for an OAuth 1 token. This is X's, the one provider that takes one. */
const OAUTH1_TOKEN_TYPE = "urn:x:params:oauth:token-type:oauth1_token";

/** Gets a token with client credentials, a JWT (RFC 7523 section 2.1), or the config's password. */
export function grantFromSettings(server: AuthorizationServer): Promise<OAuth2Token> {
  const { settings } = server;
  const { grant, grantAssertion, username = "", password = "" } = settings;
  if (grant === "password") return grantForPassword(server, username, password);
  const scope = claimsScope(settings) ? {} : scopeField(settings);
  return server.requestToken(async (url) => ({
    grant_type: grantAssertion ? JWT_BEARER : "client_credentials",
    assertion: grantAssertion && (await createAssertion(grantAssertion, settings, url)),
    ...scope,
  }));
}

export async function grantForPassword(
  server: AuthorizationServer,
  username: string,
  password: string,
): Promise<OAuth2Token> {
  const fields = { grant_type: "password", username, password, ...scopeField(server.settings) };
  return { ...(await server.requestToken(() => fields)), username };
}

export function refresh(server: AuthorizationServer, token: OAuth2Token): Promise<OAuth2Token> {
  const fields = { grant_type: "refresh_token", refresh_token: token.refreshToken };
  return server.requestToken(() => fields, "refresh", token);
}

/** Trades an OAuth 1 token for an OAuth 2 token (RFC 8693). */
export function exchangeOAuth1Token(
  server: AuthorizationServer,
  { token, tokenSecret }: TokenPair,
): Promise<OAuth2Token> {
  const fields = {
    grant_type: TOKEN_EXCHANGE,
    subject_token: token,
    subject_token_type: OAUTH1_TOKEN_TYPE,
    oauth_token_secret: tokenSecret,
    ...scopeField(server.settings),
  };
  return server.requestToken(() => fields, "exchange");
}

/** Revokes the tokens (RFC 7009). Returns false if the provider has no endpoint for that. */
export async function revoke(server: AuthorizationServer, current: OAuth2Token): Promise<boolean> {
  if ((await server.endpoints.find("revokeUrl")) === undefined) return false;
  const { accessToken, refreshToken } = current;
  const post = (token: string, hint: string): Promise<unknown> =>
    server.request("revoke", {
      fields: () => ({ token, token_type_hint: hint }),
      isUsable: ({ error }) => !error,
      token: current,
    });
  if (refreshToken) await post(refreshToken, "refresh_token");
  // Most providers have ended the access token with the refresh token, and some then refuse this.
  if (accessToken)
    await post(accessToken, "access_token").catch(
      (error: unknown) => refreshToken ?? Promise.reject(error),
    );
  return true;
}

export function scopeField({ scope }: OAuth2Settings): Fields {
  return scope ? { scope } : {};
}
