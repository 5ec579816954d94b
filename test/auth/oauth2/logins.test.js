/** Callbacks, the device flow, pasted tokens and the exchange of an OAuth 1 token. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { call } from "../../fixtures/client.js";
import { fieldsOf, json, numbered, startOAuth2 } from "../../fixtures/oauth2.js";
import { CREDENTIALS } from "../../fixtures/provider.js";
import { resolveUpstream, upstreamAt } from "../../fixtures/proxy.js";
import { freePort, startUpstream } from "../../fixtures/servers.js";

test("an https callback on loopback is served with the local CA, and is sent byte for byte", async () => {
  const url = `https://LocalHost:${await freePort()}/back/`;
  const { login, proxy, tokenRequests } = await startOAuth2({ oauth2: { callback: { url } } });
  const browse = (address) => call(address, { ca: readFileSync(join(proxy.stateDir, "ca.pem")) });
  const { code, consent } = await login(browse);
  expect([code, consent.get("redirect_uri"), fieldsOf(tokenRequests()[0]).redirect_uri]).toEqual([
    0,
    url,
    url,
  ]);
});

test("for a callback elsewhere, login asks for the address, and fails if none comes", async () => {
  const { login, cli, send } = await startOAuth2({
    oauth2: { callback: { url: "https://app.example/cb" } },
  });
  expect(await cli(["login", "api"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no address was pasted"),
  });
  expect((await login((address, { child }) => child.stdin.write(`${address}\n`))).code).toBe(0);
  expect((await send()).text).toBe("Bearer access-1");
});

test.for([true, false])("with pkce %s", async (pkce) => {
  const { login, tokenRequests } = await startOAuth2({ oauth2: { pkce } });
  const { consent } = await login();
  expect([consent.has("code_challenge"), "code_verifier" in fieldsOf(tokenRequests()[0])]).toEqual([
    pkce,
    pkce,
  ]);
});

test.for([
  ["error=access_denied&error_description=Not+today", '"access_denied: Not today"'],
  ["error=redirect_uri_mismatch", "Register http://127.0.0.1:"],
  ["error=invalid_request&error_description=Unknown+code_challenge", '"pkce": false'],
])("the callback %s is explained", async ([query, words]) => {
  const { code, stderr } = await (await startOAuth2({})).login(undefined, query);
  expect([code, stderr]).toEqual([1, expect.stringContaining(words)]);
});

test.for([
  [{}, true],
  [{ scope: "read" }, false],
  [{ authorizeParams: { scope: "read" } }, false],
])("a denied login with %j suggests a scope: %s", async ([oauth2, isSuggested]) => {
  const { stderr } = await (await startOAuth2({ oauth2 })).login(undefined, "error=access_denied");
  expect([stderr.includes("denied"), stderr.includes('set "scope"')]).toEqual([true, isSuggested]);
});

test.for([true, false])(
  "a login says whether its callback's port was picked: %s",
  async (isPicked) => {
    const callback = { port: isPicked ? 0 : await freePort() };
    const { code, stdout } = await (await startOAuth2({ oauth2: { callback } })).login();
    expect([code, stdout.includes("set callback.url")]).toEqual([0, isPicked]);
  },
);

test.for([
  ["{tenantid}", "1234", 0],
  ["common", "common", 0],
  ["common", "1234", 1],
])(
  "the issuer published for %s, and a callback from %s, give exit %i",
  async ([published, named, code]) => {
    const issuer = await startUpstream(({ origin, target }) =>
      target === "/common/v2.0/.well-known/openid-configuration"
        ? json({
            issuer: `${origin}/${published}/v2.0`,
            authorization_endpoint: `${origin}/a`,
            token_endpoint: `${origin}/t`,
          })
        : json({ access_token: "a" }),
    );
    const { login } = await startOAuth2({
      oauth2: { issuer: `${issuer.url}/common/v2.0`, authorizeUrl: null, tokenUrl: null },
    });
    expect((await login(undefined, `code=c&iss=${issuer.url}/${named}/v2.0`)).code).toBe(code);
  },
);

test("another issuer's discovery document is refused", async () => {
  const issuer = await startUpstream(() => json({ issuer: "https://other.example" }));
  const { cli } = await startOAuth2({ oauth2: { issuer: issuer.url, authorizeUrl: null } });
  expect((await cli(["login", "api"])).stderr).toContain(
    "is that of the issuer https://other.example",
  );
});

function onDevice(polls, expires_in = 60) {
  const start = {
    device_code: "MARKED-d",
    user_code: "WDJB-MJHT",
    verification_url: "http://127.0.0.1/go",
    interval: 0,
    expires_in,
  };
  const token = (_, { target }) =>
    target === "/device"
      ? json(start)
      : (polls.shift() ?? json({ error: "authorization_pending" }));
  return startOAuth2({ token, oauth2: { grant: "device_code", deviceUrl: "/device" } });
}

test("the device flow polls on, whatever status says so, and slows down when told", async () => {
  const pending = (status) => json({ error: "authorization_pending" }, status);
  const polls = [
    pending(200),
    pending(428),
    json({ error: "slow_down" }, 403),
    json({ access_token: "a" }),
  ];
  const { cli, send } = await onDevice(polls);
  const began = performance.now();
  expect(await cli(["login", "api"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("/go\nThe code is WDJB-MJHT"),
  });
  expect([performance.now() - began > 5000, (await send()).text]).toEqual([true, "Bearer a"]);
});

test.for([
  [[json({ error: "access_denied" })], /denied \("access_denied"\)/],
  [[json({ error: "authorization_declined" }, 400)], /denied \("authorization_declined"\)/],
  [[json({ error: "expired_token" }, 400)], /expired.*"expired_token"/],
  [[], /expired after 1 s/],
])("the device flow ends at %j", async ([polls, words]) => {
  const { cli } = await onDevice(polls, 1);
  expect(await cli(["login", "api"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(words),
  });
});

test("login asks for the password that the config leaves out, and does not store it", async () => {
  const { cli, tokenRequests, store } = await startOAuth2({
    oauth2: { grant: "password", username: "me" },
  });
  expect((await cli(["login", "api"], { input: "MARKED pass\n" })).code).toBe(0);
  expect(fieldsOf(tokenRequests()[0])).toEqual({
    grant_type: "password",
    username: "me",
    password: "MARKED pass",
  });
  expect(readFileSync(store.path, "utf8")).not.toContain("MARKED");
});

test("a wrong password in the config is not tried for every request", async () => {
  const oauth2 = { grant: "password", username: "me", password: "wrong" };
  const { send, tokenRequests } = await startOAuth2({
    token: () => json({ error: "invalid_grant" }, 400),
    oauth2,
  });
  for (let count = 0; count < 3; count++)
    expect((await send()).text).toContain("user name and password");
  expect(tokenRequests()).toHaveLength(1);
});

test("a pasted access token needs nothing else, and its 401 goes to the client", async () => {
  const oauth2 = {
    accessToken: "pasted",
    clientId: null,
    clientSecret: null,
    tokenUrl: null,
    authorizeUrl: null,
  };
  const { send, cli, apiRequests } = await startOAuth2({ oauth2, api: () => ({ status: 401 }) });
  expect([
    (await send()).status,
    apiRequests().map(({ headers }) => headers.authorization),
  ]).toEqual([401, ["Bearer pasted"]]);
  expect(await cli(["token", "api"])).toEqual({ code: 0, stdout: "pasted\n", stderr: "" });
});

test("a pasted refresh token is used once, its successors win, and a new paste starts anew", async () => {
  const { cli, tokenRequests, proxy, config, send } = await startOAuth2({
    token: numbered({ expires_in: 0.001 }),
    oauth2: { refreshToken: "pasted", authorizeUrl: null },
  });
  const paste = (refreshToken) =>
    proxy.rewrite({
      upstreams: { api: { ...config, oauth2: { ...config.oauth2, refreshToken } } },
    });
  await send();
  expect((await cli(["token", "api"])).stdout).toBe("access-2\n");
  await paste("another");
  await send();
  await paste("pasted");
  await send();
  expect(tokenRequests().map((request) => fieldsOf(request).refresh_token)).toEqual([
    "pasted",
    "refresh-1",
    "another",
    "refresh-2",
  ]);
});

test.for(["pasted", "stored"])(
  "login --from exchanges a %s OAuth 1 token, and a second time only with --force",
  async (kind) => {
    const { cli, proxy, config, provider, store, tokenRequests, send } = await startOAuth2({});
    const login = { requestTokenUrl: "/r", accessTokenUrl: "/a" };
    const old = upstreamAt(
      provider.url,
      kind === "stored" ? { oauth1: { token: null, tokenSecret: null, login } } : {},
    );
    await proxy.rewrite({ upstreams: { api: config, old } });
    const { token, tokenSecret } = CREDENTIALS;
    await store.set(
      { ...resolveUpstream(old), name: "old" },
      { kind: "oauth1", token, tokenSecret, extra: {}, obtainedAt: 0 },
    );

    const exchange = (...more) => cli(["login", "api", "--from", "old", ...more]);
    expect((await exchange()).code).toBe(0);
    expect(await exchange()).toMatchObject({ code: 2, stderr: expect.stringContaining("--force") });
    expect(tokenRequests().map(fieldsOf)).toEqual([
      {
        grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
        subject_token: token,
        subject_token_type: "urn:x:params:oauth:token-type:oauth1_token",
        oauth_token_secret: tokenSecret,
      },
    ]);
    await exchange("--force");
    expect((await send()).text).toBe("Bearer access-2");
    for (const args of [
      ["login", "old", "--from", "api"],
      ["login", "api", "--from", "api"],
      ["token", "old"],
    ]) {
      expect((await cli(args)).code).toBe(2);
    }
  },
);

test("login --from finds the old token under the name that the new upstream has taken", async () => {
  const { cli, proxy, config, provider, store, tokenRequests } = await startOAuth2({});
  const login = { requestTokenUrl: "/r", accessTokenUrl: "/a" };
  const old = upstreamAt(provider.url, { oauth1: { token: null, tokenSecret: null, login } });
  await store.set(resolveUpstream(old), {
    kind: "oauth1",
    token: "t",
    tokenSecret: "s",
    extra: {},
    obtainedAt: 0,
  });
  await proxy.rewrite({ upstreams: { api: config, old } });
  expect((await cli(["login", "api", "--from", "old"])).code).toBe(0);
  expect(fieldsOf(tokenRequests()[0]).subject_token).toBe("t");
});

test("another user name in the config gets that user's token", async () => {
  const token = ({ username }) => json({ access_token: username });
  const { send, proxy, config } = await startOAuth2({
    token,
    oauth2: { grant: "password", username: "admin", password: "p" },
  });
  expect((await send()).text).toBe("Bearer admin");
  await proxy.rewrite({
    upstreams: { api: { ...config, oauth2: { ...config.oauth2, username: "reader" } } },
  });
  expect((await send()).text).toBe("Bearer reader");
});

test("token waits for a slow renewal, and prints its result", async () => {
  const { cli, loggedIn } = await startOAuth2({ token: () => sleep(1500).then(numbered()) });
  await loggedIn(50_000);
  expect((await cli(["token", "api"])).stdout).toBe("access-1\n");
});
