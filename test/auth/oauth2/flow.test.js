/** OAuth 2 from end to end, against the oidc-provider package. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TokenStore } from "../../../src/auth/store/store.js";
import { loadConfig } from "../../../src/config/load.js";
import { cli, startCommand } from "../../fixtures/cli.js";
import { call } from "../../fixtures/client.js";
import { CLIENT } from "../../fixtures/oauth2.js";
import { approve, startIssuer } from "../../fixtures/oidc.js";
import { runProxy } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

async function loggedIn(endpoints = ({ url }) => ({ issuer: url })) {
  const issuer = await startIssuer();
  const api = {
    url: issuer.url,
    oauth2: {
      ...CLIENT,
      ...endpoints(issuer),
      scope: ["openid"],
      callback: { port: issuer.callbackPort },
    },
  };
  const proxy = await runProxy({ upstreams: { api } });
  const me = () => call(`${proxy.url}/api/me`);
  expect((await me()).error).toBe("login_required");

  const options = { cwd: proxy.folder, env: { COUNTERSIGN_STATE_DIR: proxy.stateDir } };
  const login = startCommand(["login", "api"], options);
  const authorizeUrl = await login.printed(/(http:\S+)\n/);
  await call(`http://127.0.0.1:${issuer.callbackPort}/callback?code=forged&state=other`);
  await approve(authorizeUrl);
  expect(await login.done).toMatchObject({ code: 0 });

  const store = new TokenStore(proxy.stateDir);
  const upstream = loadConfig({ file: proxy.file }).upstreams.get("api");
  const expiresIn = (ms) =>
    store.set(upstream, { ...store.get(upstream), obtainedAt: 0, expiresAt: Date.now() + ms });
  return { issuer, api, proxy, me, options, expiresIn, stored: () => store.get(upstream) };
}

test.for([
  ["discovered", undefined],
  ["configured", ({ url }) => ({ authorizeUrl: `${url}/auth`, tokenUrl: "/token" })],
])(
  "a login with %s endpoints, PKCE and state gives a token that works, until logout",
  async ([, endpoints]) => {
    const { proxy, me, options, stored } = await loggedIn(endpoints);
    expect((await me()).json()).toEqual({ sub: "me" });
    expect(JSON.stringify([await proxy.record(2), proxy.logs])).not.toContain(stored().accessToken);
    expect((await cli(["status"], options)).stdout).toContain("logged in");
    await cli(["logout", "api"], options);
    expect((await me()).error).toBe("login_required");
  },
);

test("a token is refreshed before it expires, once for all requests and proxies, and the rotated one is stored", async () => {
  const { issuer, api, proxy, me, expiresIn, stored } = await loggedIn();
  const second = await runProxy({ upstreams: { api } }, { stateDir: proxy.stateDir });
  for (const round of [1, 2]) {
    const { refreshToken } = stored();
    await expiresIn(30_000);
    const responses = await Promise.all(
      Array.from({ length: 20 }, (_, index) => (index % 2 ? me() : call(`${second.url}/api/me`))),
    );
    expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200]));
    expect(issuer.grants.filter((grant) => grant === "refresh_token")).toHaveLength(round);
    expect(stored().refreshToken).not.toBe(refreshToken);
  }
});

test("a revoked refresh token gives login_required", async () => {
  const { issuer, me, expiresIn, stored } = await loggedIn();
  await (await issuer.provider.RefreshToken.find(stored().refreshToken)).destroy();
  await expiresIn(-1);
  expect((await me()).json()).toEqual({
    error: "login_required",
    message: expect.stringContaining("revoked"),
  });
});

test("a refresh that fails for another reason keeps the login", async () => {
  const { issuer, me, expiresIn, stored } = await loggedIn();
  await expiresIn(-1);
  issuer.server.close();
  expect([(await me()).error, stored().refreshToken]).toEqual([
    "token_refresh_failed",
    expect.any(String),
  ]);
});

test("client credentials need no login, are fetched once, and are not written to disk", async () => {
  const [issuer, resource] = [await startIssuer(), await startUpstream()];
  const upstream = (secret) => ({
    url: resource.url,
    oauth2: { ...CLIENT, clientSecret: secret, grant: "client_credentials", issuer: issuer.url },
  });
  const proxy = await runProxy({
    upstreams: { api: upstream(CLIENT.clientSecret), wrong: upstream("MARKED-wrong") },
  });
  await Promise.all(
    Array.from({ length: 10 }, () =>
      call(`${proxy.url}/api`, { headers: { Authorization: "Bearer own" } }),
    ),
  );
  const tokens = new Set(
    resource.requests.map(({ headers }) => headers.authorization.replace("Bearer ", "")),
  );
  expect([tokens.size, issuer.grants]).toEqual([1, ["client_credentials"]]);
  expect(await issuer.provider.ClientCredentials.find([...tokens][0])).toMatchObject({
    clientId: "app",
  });
  expect(existsSync(join(proxy.stateDir, "tokens.json"))).toBe(false);

  const refusal = await call(`${proxy.url}/wrong`);
  expect(refusal.json()).toEqual({
    error: "token_refresh_failed",
    message: expect.stringContaining("invalid_client"),
  });
  expect([refusal.text.includes("MARKED"), resource.requests.length]).toEqual([false, 10]);
});
