import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { TokenStore } from "../../src/auth/store/store.js";
import { cli, launch } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { ROOT, tempFolder } from "../fixtures/files.js";
import { CREDENTIALS, protocolOf, startProvider } from "../fixtures/provider.js";
import { proxyFor, resolveUpstream, upstreamAt } from "../fixtures/proxy.js";

const LOGIN = {
  token: null,
  tokenSecret: null,
  login: { requestTokenUrl: "/request", accessTokenUrl: "/access" },
};
const tokenNamed = (token) => ({
  kind: "oauth1",
  token,
  tokenSecret: CREDENTIALS.tokenSecret,
  extra: {},
  obtainedAt: 0,
});
const upstream = resolveUpstream(upstreamAt("https://api.example/v1"));

/** Another process, which stores tokens for `count` upstreams whose names start with `prefix`. */
function startWriter(folder, prefix, count, padding = 0) {
  const script = `
    import { TokenStore } from ${JSON.stringify(pathToFileURL(join(ROOT, "dist/auth/store/store.js")))};
    const store = new TokenStore(${JSON.stringify(folder)});
    for (let index = 0; index < ${count}; index++) {
      const token = { ...${JSON.stringify(tokenNamed("t"))}, extra: { padding: "x".repeat(${padding}) } };
      await store.set({ ...${JSON.stringify(upstream)}, name: "${prefix}" + index % 20 }, token);
      console.log("stored");
    }`;
  return launch(process.execPath, ["--input-type=module", "-e", script]);
}

test("format version 1, as it was released, opens", () => {
  const released = `{ "version": 1, "tokens": [
    { "upstream": "api", "origin": "https://api.example", "client": "the-consumer-key",
      "credentials": { "kind": "oauth1", "token": "t", "tokenSecret": "s", "extra": { "user_id": "7" }, "obtainedAt": 1 } },
    { "upstream": "api", "origin": "https://api.example", "client": "id",
      "credentials": { "kind": "oauth2", "accessToken": "a", "refreshToken": "r", "obtainedAt": 1, "expiresAt": 2 } } ] }`;
  const store = new TokenStore(tempFolder({ "tokens.json": released }));
  const oauth2 = resolveUpstream({
    url: "https://api.example",
    oauth2: { clientId: "id", issuer: "https://api.example" },
  });
  expect([store.get(upstream), store.get(oauth2)]).toEqual(
    JSON.parse(released).tokens.map(({ credentials }) => credentials),
  );
});

test("a token is private, and bound to its upstream's name, origin and consumer key", async () => {
  const store = new TokenStore(join(tempFolder(), "state"));
  await store.set(upstream, tokenNamed("t"));
  const others = [
    { ...upstream, name: "other" },
    resolveUpstream(upstreamAt("http://api.example/v1")),
    resolveUpstream(upstreamAt("https://api.example/v1", { oauth1: { consumerKey: "other" } })),
  ];
  expect(others.map((other) => store.get(other))).toEqual([undefined, undefined, undefined]);
  expect(store.get(resolveUpstream(upstreamAt("https://api.example/v2"))).token).toBe("t");
  expect(statSync(store.path).mode & 0o777).toBe(0o600);
});

test("processes that write at once lose nothing", async () => {
  const folder = tempFolder();
  await Promise.all(["a", "b", "c"].map((prefix) => startWriter(folder, prefix, 20).done));
  expect(JSON.parse(readFileSync(join(folder, "tokens.json"))).tokens).toHaveLength(60);
});

test("a kill in the middle of writing leaves a whole store, which can be written again", async () => {
  const folders = [tempFolder(), tempFolder(), tempFolder(), tempFolder()];
  await Promise.all(
    folders.map(async (folder, index) => {
      const store = new TokenStore(folder);
      await store.set(upstream, tokenNamed("before"));
      const writer = startWriter(folder, "w", 200, 1_000_000);
      await writer.printed(/(stored\n){3}/);
      await sleep(7 * index);
      writer.child.kill("SIGKILL");
      await writer.done;
      expect(store.get(upstream).token).toBe("before");
      await store.set(upstream, tokenNamed("after"));
      expect(store.get(upstream).token).toBe("after");
    }),
  );
});

test.for([
  ['{"version":1,"tokens":[{"MARKED', /is damaged/],
  ["", /is damaged/],
  ['{"version":2}', /newer Countersign/],
])("a store that holds %j is reported, and never overwritten", async ([content, message]) => {
  const store = new TokenStore(tempFolder({ "tokens.json": content }));
  await expect(store.set(upstream, tokenNamed("t"))).rejects.toThrow(message);
  expect(readFileSync(store.path, "utf8")).toBe(content);
});

test("a running proxy follows login and logout", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url, { oauth1: LOGIN });
  const store = new TokenStore(proxy.stateDir);
  const own = resolveUpstream(upstreamAt(provider.url, { oauth1: LOGIN }));
  const refusal = await call(proxy.base);
  expect([refusal.status, refusal.json()]).toEqual([
    503,
    { error: "login_required", message: expect.stringContaining("countersign login api") },
  ]);
  await store.set(own, tokenNamed("stored"));
  expect((await call(proxy.base)).status).toBe(200);
  await cli(["logout", "api"], {
    cwd: proxy.folder,
    env: { COUNTERSIGN_STATE_DIR: proxy.stateDir },
  });
  expect((await call(proxy.base)).error).toBe("login_required");
  expect(provider.requests.map((request) => protocolOf(request).oauth_token)).toEqual(["stored"]);
});

test("a token in the config wins over a stored one", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url, { oauth1: { login: LOGIN.login } });
  await new TokenStore(proxy.stateDir).set(
    resolveUpstream(upstreamAt(provider.url)),
    tokenNamed("stored"),
  );
  await call(proxy.base);
  expect(protocolOf(provider.requests[0]).oauth_token).toBe(CREDENTIALS.token);
});
