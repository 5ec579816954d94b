/** Each client authentication, the device flow, DPoP, mutual TLS and revocation, against oidc-provider. */
import { randomBytes, X509Certificate } from "node:crypto";
import { createRemoteJWKSet, jwtVerify, SignJWT } from "jose";
import { parse } from "jsonc-parser";
import { describe, expect, test } from "vitest";
import { TokenStore } from "../../../src/auth/store/store.js";
import { cli, startCli, startCommand } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { keyPath, keyText } from "../../fixtures/files.js";
import { configUnder } from "../../fixtures/manual.js";
import { CLIENT, keyPair } from "../../fixtures/oauth2.js";
import { approve, startIssuer } from "../../fixtures/oidc.js";
import { resolveUpstream, runProxy } from "../../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../../fixtures/servers.js";

const ca = keyText("tls-ca.pem");
const RSA = keyPair("rsa", { modulusLength: 2048 });
const LONG_SECRET = "a secret that is long enough for HS256";

/** Logs in as a user. /me is the provider's own API, and takes only a token that it finds right. */
async function loggedIn(configuration, oauth2, { upstream, start = startCommand } = {}) {
  const issuer = await startIssuer(configuration);
  const block = {
    ...CLIENT,
    issuer: issuer.url,
    scope: "openid",
    callback: { port: issuer.callbackPort },
    ...oauth2,
  };
  const api = { url: issuer.url, ...upstream, oauth2: block };
  const proxy = await runProxy({ upstreams: { api } });
  const options = { cwd: proxy.folder, env: { COUNTERSIGN_STATE_DIR: proxy.stateDir } };
  const login = start(["login", "api"], options);
  await approve(await login.printed(/(https?:\S+)\n/), { ca });
  expect(await login.done).toMatchObject({ code: 0 });
  const stored = () => new TokenStore(proxy.stateDir).get(resolveUpstream(api));
  const me = async (given) => (await call(`${proxy.url}/api/me?a=1`, given)).text;
  return {
    issuer,
    options,
    stored,
    me,
    /** The login's token works, and so does the one that a refresh gives once that is revoked. */
    async expectToWork() {
      expect(await me()).toBe('{"sub":"me"}');
      await (await issuer.provider.AccessToken.find(stored().accessToken)).destroy();
      expect(await me({ body: "" })).toBe('{"sub":"me"}');
      expect(issuer.grants.slice(1)).toEqual(["refresh_token"]);
    },
  };
}

function withKey(algorithm, { publicKey, pem }) {
  const client = {
    token_endpoint_auth_method: "private_key_jwt",
    token_endpoint_auth_signing_alg: algorithm,
    jwks: { keys: [{ ...publicKey.export({ format: "jwk" }), kid: "k1" }] },
  };
  return [
    algorithm,
    client,
    { clientSecret: null, privateKey: pem, assertion: { algorithm, keyId: "k1" } },
  ];
}

const CLIENTS = [
  ["basic", { client_secret: "p+q r/%:" }, { clientSecret: "p+q r/%:" }],
  ["basic_raw", {}, { clientAuth: "basic_raw" }],
  ["post", { token_endpoint_auth_method: "client_secret_post" }, { clientAuth: "post" }],
  [
    "client_secret_jwt",
    { token_endpoint_auth_method: "client_secret_jwt", client_secret: LONG_SECRET },
    { clientAuth: "client_secret_jwt", clientSecret: LONG_SECRET },
  ],
  withKey("RS256", RSA),
  withKey("PS512", RSA),
  withKey("ES256", keyPair("ec", { namedCurve: "P-256" })),
  withKey("ES512", keyPair("ec", { namedCurve: "P-521" })),
];
const enabledJWA = { clientAuthSigningAlgValues: ["HS256", "RS256", "PS512", "ES256", "ES512"] };

test.for(CLIENTS)("a login and a refresh with %s", async ([, client, oauth2]) => {
  await (await loggedIn({ client, enabledJWA }, oauth2)).expectToWork();
});

test.for(CLIENTS)("client credentials with %s", async ([, client, oauth2]) => {
  const issuer = await startIssuer({ client, enabledJWA });
  const resource = await startUpstream(async ({ headers }) => ({
    body: (await issuer.provider.ClientCredentials.find(headers.authorization.slice(7))).clientId,
  }));
  const api = {
    url: resource.url,
    oauth2: { ...CLIENT, grant: "client_credentials", issuer: issuer.url, ...oauth2 },
  };
  expect((await call(`${(await runProxy({ upstreams: { api } })).url}/api`)).text).toBe("app");
});

test("client credentials with an assertion that another program signed", async () => {
  const issuer = await startIssuer({ client: withKey("RS256", RSA)[1] });
  const assertion = await new SignJWT({ iss: "app", sub: "app", aud: issuer.url, jti: "1" })
    .setProtectedHeader({ alg: "RS256" })
    .setExpirationTime("10m")
    .sign(RSA.privateKey);
  const { url } = await startUpstream();
  const oauth2 = { clientId: "app", grant: "client_credentials", issuer: issuer.url };
  const api = { url, oauth2: { ...oauth2, clientAssertionFile: "token" } };
  const proxy = await runProxy({ upstreams: { api } }, { files: { token: assertion } });
  expect((await call(`${proxy.url}/api`)).status).toBe(200);
  expect(issuer.grants).toEqual(["client_credentials"]);
});

describe("the manual's recipe", () => {
  const recipes = parse(
    configUnder("docs/call-an-api.md", "Send an ID token or an API key, or name an audience"),
  ).upstreams;

  /** Returns the verified claims of the tokens that an API gets from a login, and from its refresh. */
  async function claimsSent({ oauth2: { clientId, issuer, ...oauth2 } }, configuration) {
    const { url, requests } = await startUpstream(() => ({ status: 401 }));
    const login = await loggedIn(configuration, oauth2, { upstream: { url } });
    await login.me();
    expect(login.issuer.grants).toEqual(["authorization_code", "refresh_token"]);
    const keys = createRemoteJWKSet(new URL(`${login.issuer.url}/jwks`));
    const verify = ({ headers }) => jwtVerify(headers.authorization.slice(7), keys);
    return { url, claims: (await Promise.all(requests.map(verify))).map(({ payload }) => payload) };
  }

  test("for an ID token sends one that the issuer signed for the client", async () => {
    const { claims } = await claimsSent(recipes.identity);
    expect(claims[0]).toMatchObject({ aud: "app", sub: "me", nonce: expect.any(String) });
  });

  test("for a resource gets tokens for that API", async () => {
    const resourceIndicators = {
      enabled: true,
      getResourceServerInfo: () => ({ scope: "read", accessTokenFormat: "jwt" }),
    };
    const { url, claims } = await claimsSent(recipes.notes, { features: { resourceIndicators } });
    expect(claims.map(({ aud }) => aud)).toEqual([url, url]);
  });

  test("for an audience names it where the issuer reads it", async () => {
    const audiences = [];
    const extraParams = { audience: (_context, value) => void audiences.push(value) };
    const {
      oauth2: { clientId, issuer, ...oauth2 },
      url,
    } = recipes.billing;
    await (await loggedIn({ extraParams }, oauth2)).expectToWork();
    expect(audiences).toEqual([url]);
  });
});

const PUBLIC = {
  token_endpoint_auth_method: "none",
  grant_types: ["authorization_code", "refresh_token"],
};

test("the device flow", async () => {
  const client = {
    ...PUBLIC,
    grant_types: [...PUBLIC.grant_types, "urn:ietf:params:oauth:grant-type:device_code"],
  };
  const configuration = { client, features: { deviceFlow: { enabled: true } } };
  await (
    await loggedIn(configuration, { grant: "device_code", clientSecret: null })
  ).expectToWork();
});

test("DPoP, with a nonce at the token endpoint and at the API, and a key that outlives the login's process", async () => {
  const dPoP = { enabled: true, nonceSecret: randomBytes(32), requireNonce: () => true };
  const configuration = {
    client: { ...PUBLIC, dpop_bound_access_tokens: true },
    features: { dPoP },
  };
  const { issuer, stored, me, expectToWork, options } = await loggedIn(
    configuration,
    { dpop: true, clientSecret: null },
    { start: startCli },
  );
  const headers = { Authorization: `Bearer ${stored().accessToken}` };
  expect((await call(`${issuer.url}/me`, { headers })).status).toBe(401);
  await expectToWork();
  expect(new Set(await Promise.all([me(), me(), me()]))).toEqual(new Set(['{"sub":"me"}']));
  expect((await cli(["doctor", "api", "/me"], options)).stdout).toContain("accepts the token");
});

test("mutual TLS, with a token that is bound to the certificate", async () => {
  const certificateOf = (context) => context.socket.getPeerX509Certificate();
  const mTLS = {
    enabled: true,
    tlsClientAuth: true,
    certificateBoundAccessTokens: true,
    getCertificate: certificateOf,
    certificateAuthorized: (context) => context.socket.authorized,
    certificateSubjectMatches: (context, _property, expected) =>
      certificateOf(context).subject === expected,
  };
  const client = {
    token_endpoint_auth_method: "tls_client_auth",
    tls_client_auth_subject_dn: new X509Certificate(keyText("tls-other-name.pem")).subject,
    tls_client_certificate_bound_access_tokens: true,
  };
  const tls = { ...tlsIdentity(), ca, requestCert: true, rejectUnauthorized: false };
  const files = {
    caFile: keyPath("tls-ca.pem"),
    certFile: keyPath("tls-client.pfx"),
    passphrase: "open sesame",
  };
  const configuration = { client, tls, features: { mTLS }, clientAuthMethods: ["tls_client_auth"] };
  const { issuer, stored, expectToWork } = await loggedIn(
    configuration,
    { clientAuth: "tls", clientSecret: null },
    { upstream: { tls: files } },
  );
  const headers = { Authorization: `Bearer ${stored().accessToken}` };
  expect((await call(`${issuer.url}/me`, { headers, ca })).status).toBe(401);
  await expectToWork();
});

test("token prints one that works, and logout revokes it at the discovered endpoint", async () => {
  const { issuer, options, stored } = await loggedIn({
    features: { revocation: { enabled: true } },
  });
  const { refreshToken } = stored();
  const headers = {
    Authorization: `Bearer ${(await cli(["token", "api"], options)).stdout.trimEnd()}`,
  };
  const status = async () => (await call(`${issuer.url}/me`, { headers })).status;
  expect(await status()).toBe(200);
  await cli(["logout", "api"], options);
  expect([await status(), await issuer.provider.RefreshToken.find(refreshToken)]).toEqual([
    401,
    undefined,
  ]);
});

test("pasted tokens, and a fixed key in the query", async () => {
  const { issuer, stored } = await loggedIn({ acceptQueryParamAccessTokens: true });
  const { accessToken, refreshToken } = stored();
  const proxy = await runProxy({
    upstreams: {
      access: { url: issuer.url, oauth2: { accessToken } },
      key: { url: issuer.url, oauth2: { accessToken, send: { query: "access_token" } } },
      refresh: { url: issuer.url, oauth2: { ...CLIENT, issuer: issuer.url, refreshToken } },
    },
  });
  for (const name of ["access", "key", "refresh"])
    expect((await call(`${proxy.url}/${name}/me`)).json()).toEqual({ sub: "me" });
});

test("doctor names a callback that is not the registered one", async () => {
  const issuer = await startIssuer();
  const api = {
    url: issuer.url,
    oauth2: { ...CLIENT, issuer: issuer.url, callback: { port: 1234, path: "/other" } },
  };
  const { folder } = await runProxy({ upstreams: { api } });
  expect(
    JSON.parse((await cli(["doctor", "api", "/me", "--json"], { cwd: folder })).stdout),
  ).toMatchObject({
    cause: "callback",
    message: expect.stringContaining("Register http://127.0.0.1:1234/other"),
  });
});
