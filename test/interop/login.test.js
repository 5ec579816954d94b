/** The three-legged flow from end to end, against oauthlib's provider endpoints. */
import { expect, test } from "vitest";
import { SIGNATURE_METHODS } from "../../src/oauth1/options.js";
import { cli, startCli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { keyPath, keyText, tempFolder } from "../fixtures/files.js";
import { withFreePorts } from "../fixtures/proxy.js";
import { oauthlibUpstream, startOauthlib } from "./oauthlib.js";

const ENDPOINTS = {
  requestTokenUrl: "/request_token?app=1",
  authorizeUrl: "/authorize",
  accessTokenUrl: "/access_token",
};

async function setUp(oauth1, login) {
  const url = `https://localhost:${await startOauthlib()}`;
  const api = oauthlibUpstream(url, {
    token: null,
    tokenSecret: null,
    ...oauth1,
    login: { ...ENDPOINTS, ...login },
  });
  const cwd = tempFolder({ "proxy.config.json": withFreePorts({ upstreams: { api } }) });
  const proxy = await startCli([], { cwd }).printed(/Listening on ([^"]+)/);
  return { cwd, status: async () => (await call(`${proxy}/api/orders`)).status };
}

test.for([
  ...SIGNATURE_METHODS.map((signatureMethod) => [{ signatureMethod }, {}]),
  [{ placement: "query" }, { method: "GET" }],
  [{ placement: "body" }, { params: { scope: "a b" } }],
])(
  "a login with %j and %j, with curl as the browser, lets a running proxy sign",
  async ([oauth1, login]) => {
    const { cwd, status } = await setUp(oauth1, login);
    expect(await status()).toBe(503);
    expect(
      await cli(["login", "api"], {
        cwd,
        env: { BROWSER: `curl -L --cacert "${keyPath("tls-ca.pem")}"` },
      }),
    ).toMatchObject({ code: 0 });
    expect(await status()).toBe(200);
  },
);

test("a login with a PIN works, and a wrong PIN is refused", async () => {
  const { cwd, status } = await setUp({}, { callback: "oob" });
  const loginWith = async (change) => {
    const login = startCli(["login", "api", "--no-browser"], { cwd });
    const { text } = await call(await login.printed(/(https:\S+)\n/), {
      ca: keyText("tls-ca.pem"),
    });
    login.child.stdin.write(`${change(new URLSearchParams(text).get("oauth_verifier"))}\n`);
    return [(await login.done).code, await status()];
  };
  expect(await loginWith((pin) => [...pin].reverse().join(""))).toEqual([1, 503]);
  expect(await loginWith(String)).toEqual([0, 200]);
});
