import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { cli, withAuthority } from "../fixtures/cli.js";
import { basic, call, callInTunnel, callThrough, connect } from "../fixtures/client.js";
import { tempFolder } from "../fixtures/files.js";
import { CREDENTIALS, startProvider } from "../fixtures/provider.js";
import { runProxy, upstreamAt } from "../fixtures/proxy.js";

const URL = "https://api.example";
const WAITS = { oauth1: { consumerSecret: "${LATER}" } };
const files = { ".env": "# LATER=\n" };

const folderWith = (upstreams, settings) =>
  tempFolder({ "proxy.config.json": { ...settings, upstreams }, ...files });
const load = (...config) =>
  loadConfig({ file: join(folderWith(...config), "proxy.config.json"), allowsIncomplete: true });

test("an incomplete upstream is refused in every mode, until .env is filled in", async () => {
  const provider = await startProvider();
  const url = `${provider.url}/later`;
  const furtherHost = `localhost:${provider.port}`;
  const proxy = await runProxy(
    {
      upstreams: {
        ready: upstreamAt(provider.url),
        later: upstreamAt(url, { ...WAITS, port: 0, hosts: [furtherHost] }),
      },
    },
    { files },
  );
  const [, later] = proxy.upstreams();
  const responses = [
    await call(`${proxy.url}/later/a`),
    await call(`${later.portUrl}/a`),
    await callThrough(proxy.url, `${url}/a`),
    await callThrough(proxy.url, `${url}/a`, {
      headers: { "Proxy-Authorization": basic("later") },
    }),
    await callInTunnel(proxy.url, `${url}/a`),
    await call(`${proxy.url}/later@${furtherHost}/a`),
    await callThrough(proxy.url, `http://${furtherHost}/a`),
  ];
  for (const response of responses) {
    expect(response).toMatchObject({ status: 503, error: "upstream_incomplete" });
    expect(response.text).toContain("fill in LATER");
  }
  expect(provider.requests).toEqual([]);
  expect(later).toMatchObject({
    hasLogin: false,
    login: { state: "incomplete", missing: ["LATER"] },
  });
  expect(proxy.logs).toMatchObject(
    expect.arrayContaining([
      expect.objectContaining({ level: "warn", message: later.notices[0].text }),
    ]),
  );
  expect((await call(`${proxy.url}/ready/a`)).status).toBe(200);

  writeFileSync(join(dirname(proxy.file), ".env"), `LATER='${CREDENTIALS.consumerSecret}'\n`);
  await expect.poll(async () => (await call(`${proxy.url}/later/a`)).status).toBe(200);
});

test("an incomplete upstream is refused on the intercept port", async () => {
  const provider = await startProvider();
  const later = upstreamAt(URL, { ...WAITS, connectTo: `127.0.0.1:${provider.port}` });
  const stateDir = join(withAuthority(tempFolder()), "state");
  const config = { listen: { interceptPort: 0 }, upstreams: { later } };
  const proxy = await runProxy(config, { files, stateDir });
  const response = await call(`https://127.0.0.1:${proxy.interceptPort}/a`, {
    ca: await proxy.caCertificate(),
    servername: "api.example",
    headers: { Host: "api.example" },
  });
  expect(response).toMatchObject({ status: 503, error: "upstream_incomplete" });
});

test.for([{ url: "${LATER}" }, { url: URL, hosts: ["${LATER}"] }])(
  "while %j waits, no request passes unsigned",
  async (address) => {
    const [ready, unknown] = [await startProvider(), await startProvider()];
    const upstreams = { later: upstreamAt(URL, address), ready: upstreamAt(ready.url) };
    const proxy = await runProxy({ upstreams }, { files });
    expect([
      (await callThrough(proxy.url, `${unknown.url}/a`)).error,
      (await connect(proxy.url, unknown.url.slice("http://".length))).status,
      (await call(`${proxy.url}/later/a`)).error,
      (await call(`${proxy.url}/later@localhost:${unknown.port}/a`)).error,
      (await callThrough(proxy.url, `${ready.url}/a`)).status,
      unknown.requests,
    ]).toEqual(["upstream_incomplete", 503, "upstream_incomplete", "upstream_incomplete", 200, []]);
  },
);

test.for([
  { provider: "netsuite", url: "${LATER}", oauth2: { clientId: "id" } },
  { provider: "x", url: "${LATER}", oauth2: { clientId: "id" } },
  { provider: "etsy", oauth2: { clientId: "id", clientSecret: "${LATER}", scope: ["${LATER}"] } },
  { provider: "google", oauth2: { serviceAccountFile: "${LATER}", scope: "a" } },
  { provider: "maas", url: URL, oauth1: { apiKey: "${LATER}" } },
  { url: URL, oauth2: { clientId: "id", tokenUrl: "/t", refreshToken: "${LATER}" } },
  { url: URL, oauth2: { grant: "client_credentials", clientId: "i", privateKeyFile: "${LATER}" } },
])("what follows from the gap in %j is no further problem", (later) => {
  const { upstreams, warnings } = load({ later });
  expect(upstreams.get("later").incomplete.variables).toEqual(["LATER"]);
  expect(upstreams.get("later").url).not.toContain("x.com");
  expect(warnings).toEqual([expect.stringContaining('"later" is incomplete')]);
});

test.for([
  ["another unset variable", { a: upstreamAt("${UNSET}", WAITS) }, /UNSET is not set/],
  ["one beside it", { a: upstreamAt("https://${LATER}/${UNSET}") }, /variable UNSET is not set/],
  ["a mistyped setting", { a: upstreamAt(URL, { ...WAITS, prot: 1 }) }, /no such setting/],
  ["a fault of a.b", { a: upstreamAt(URL, WAITS), "a.b": { url: URL } }, /a\.b\.oauth1/],
  ["a shared port", { a: upstreamAt(URL, { ...WAITS, port: 8484 }) }, /port 8484 too/],
  ["a wait outside the upstreams", {}, /LATER is not set/, { access: { token: "${LATER}" } }],
])("%s still fails the config", ([, upstreams, message, settings]) => {
  expect(() => load(upstreams, settings)).toThrow(message);
});

test("commands about another upstream work, and check fails", async () => {
  const cwd = folderWith({ ready: upstreamAt(URL), later: upstreamAt(URL, WAITS) });
  const run = (...words) => cli(words, { cwd });
  expect(await run("sign", "ready", "/")).toMatchObject({ code: 0, stderr: "" });
  expect((await run("status")).stdout).toMatch(/later .* incomplete; fill in LATER in \.env/);
  for (const words of [["sign", "later", "/"], ["login", "later"], ["check"]]) {
    expect(await run(...words)).toMatchObject({ code: 2, stderr: expect.stringMatching(/LATER/) });
  }
});
