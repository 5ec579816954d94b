import { expect, test } from "vitest";
import { cli, folderFor } from "../../fixtures/cli.js";
import { call, callInTunnel, callThrough } from "../../fixtures/client.js";
import { MACHINE, startOAuth2 } from "../../fixtures/oauth2.js";
import { startProvider } from "../../fixtures/provider.js";
import { proxyFor, resolveUpstream, runProxy, upstreamAt } from "../../fixtures/proxy.js";

const API = "http://api.example.test/v1";
const HOSTS = ["up.example.test", "*.cdn.example.test", "files.example.test:8443"];

/** One provider stands in for every host, and checks each signature against the Host header. */
async function start(handle, upstream = {}) {
  const provider = await startProvider(handle);
  const connectTo = new URL(provider.url).host;
  const settings = { hosts: HOSTS, connectTo, port: 0, ...upstream };
  const proxy = await proxyFor(API, settings, { unmatched: "deny" });
  const seen = () => provider.requests.map(({ headers, target }) => headers.host + target);
  return { provider, proxy, seen, portUrl: proxy.upstreams()[0].portUrl };
}

const post = (proxy, path, body) => proxy.api(path, { method: "POST", body: JSON.stringify(body) });

const MODES = {
  prefix: ({ proxy }, address) => call(`${proxy.base}@${address}`),
  port: ({ portUrl }, address) => call(`${portUrl}/@${address}`),
  forward: ({ proxy }, address) => callThrough(proxy.url, `http://${address}`),
  connect: async ({ proxy }, address) =>
    callInTunnel(proxy.url, `https://${address}`, { ca: await proxy.caCertificate() }),
};

test.for(Object.keys(MODES))(
  "in %s mode a request is signed for the host it names",
  async (mode) => {
    const running = await start();
    const addresses = [
      "up.example.test/media?a=%2f",
      "eu.cdn.example.test/",
      "files.example.test:8443/f",
      "api.example.test/v1/orders",
    ];
    for (const address of addresses) expect((await MODES[mode](running, address)).status).toBe(200);
    expect(running.seen()).toEqual(addresses);
    const { proxy } = running;
    expect(await proxy.record(1)).toMatchObject({ host: "up.example.test", path: "/media?a=%2f" });
    expect(await proxy.record(4)).toMatchObject({ host: null, path: "/orders" });
    expect(proxy.logs[0].message).toContain("200 GET api@up.example.test /media");
  },
);

test.for([
  "other.example.test/",
  "cdn.example.test/",
  "a.b.cdn.example.test/",
  "acdn.example.test/",
  "up.example.test.other.test/",
  "up.example.test:8080/",
  "files.example.test/",
  "api.example.test/v2",
  "*.cdn.example.test/",
  "up.example.test@other.test/",
])("no credentials go to %s", async (address) => {
  const running = await start();
  const byPrefix = await MODES.prefix(running, address);
  expect([byPrefix.status, byPrefix.json().error]).toEqual([404, "unknown_upstream"]);
  expect([400, 403]).toContain((await MODES.forward(running, address)).status);
  expect(running.seen()).toEqual([]);
  await MODES.port(running, address);
  expect(running.seen()).toEqual([`api.example.test/v1/@${address}`]);
});

test("a url wins over a listed host, and a listed name over a wildcard", async () => {
  const provider = await startProvider();
  const connectTo = new URL(provider.url).host;
  const upstreams = {
    wild: upstreamAt("http://w.test", { connectTo, hosts: ["*.example.test"] }),
    named: upstreamAt("http://n.test", { connectTo, hosts: ["api.example.test"] }),
    exact: upstreamAt(API, { connectTo }),
  };
  const proxy = await runProxy({ upstreams, unmatched: "deny" });
  for (const url of [`${API}/a`, "http://api.example.test/v2", "http://b.example.test/"])
    await callThrough(proxy.url, url);
  await proxy.record(3);
  expect(proxy.logs.map(({ upstream }) => upstream)).toEqual(["exact", "named", "wild"]);
});

test("routes, and the guard against dot segments, hold on a further host", async () => {
  const running = await start(undefined, { routes: ["GET /media"] });
  const statusOf = async (path) => (await MODES.prefix(running, `up.example.test${path}`)).status;
  expect([await statusOf("/media"), await statusOf("/admin")]).toEqual([200, 403]);
  expect(await statusOf("/media/..%2fadmin")).toBe(400);
});

test("all hosts share one OAuth 2 token", async () => {
  const { provider, proxy, config, send, tokenRequests } = await startOAuth2({ oauth2: MACHINE });
  const connectTo = new URL(provider.url).host;
  await proxy.rewrite({ upstreams: { api: { ...config, hosts: HOSTS, connectTo } } });
  const sent = [
    await send("/"),
    await send("@up.example.test/"),
    await send("@a.cdn.example.test"),
  ];
  expect(sent.map(({ body }) => String(body))).toEqual(Array(3).fill("Bearer access-1"));
  expect(tokenRequests()).toHaveLength(1);
});

test.for([
  ["/next", "@up.example.test/next"],
  ["next?a", "@up.example.test/dir/next?a"],
  [`${API}/orders`, "/orders"],
  ["http://eu.cdn.example.test/a", "@eu.cdn.example.test/a"],
])("a link to %s leads back to the proxy", async ([location, local]) => {
  const running = await start(() => ({ headers: { Location: location } }));
  const linkIn = async (mode) =>
    (await MODES[mode](running, "up.example.test/dir/page")).headers.location;
  expect(await linkIn("prefix")).toBe(running.proxy.base + local);
  expect(await linkIn("port")).toBe(running.portUrl + local.replace(/^@/, "/@"));
});

test("rewriteBodyUrls replaces the listed hosts and no others", async () => {
  const others =
    "http://a.b.cdn.example.test/ http://up.example.test.other.test http://up.example.test:1";
  const body = String.raw`http:\/\/eu.cdn.example.test\/a ${API}/b ${others} http://up.example.test.`;
  const headers = { "Content-Type": "text/plain" };
  const { proxy } = await start(() => ({ headers, body }), { rewriteBodyUrls: true });
  const escaped = proxy.base.replaceAll("/", "\\/");
  expect(String((await call(proxy.base)).body)).toBe(
    String.raw`${escaped}@eu.cdn.example.test\/a ${proxy.base}/b ${others} ${proxy.base}@up.example.test.`,
  );
});

test("a cookie stays with the host that set it", async () => {
  const { provider, proxy, portUrl } = await start(({ headers }) => ({
    headers: { "Set-Cookie": `id=${headers.host}; Path=/` },
  }));
  const cookieFrom = async (url) => (await call(url)).headers["set-cookie"][0];
  expect(await cookieFrom(`${proxy.base}@up.example.test/a`)).toBe(
    "id=up.example.test; Path=/api@up.example.test",
  );
  const urls = [`${portUrl}/`, `${portUrl}/@up.example.test/`];
  const jar = [await cookieFrom(urls[0]), await cookieFrom(urls[1])];
  const Cookie = jar.map((cookie) => cookie.split(";")[0]).join("; ");
  for (const url of urls) await call(url, { headers: { Cookie } });
  expect(provider.requests.slice(-2).map(({ headers }) => headers.cookie)).toEqual([
    "id=api.example.test",
    "id=up.example.test",
  ]);
});

test("replay, a new request, doctor and sign all follow the host", async () => {
  const { proxy, seen } = await start();
  await call(`${proxy.base}@up.example.test/a`);
  await proxy.record();
  await post(proxy, "exchanges/1/replay", {});
  await post(proxy, "exchanges/1/replay", { path: "/b" });
  await post(proxy, "exchanges/1/replay", { path: `${API}/c` });
  await post(proxy, "requests", { upstream: "api", path: "http://eu.cdn.example.test/d" });
  const refused = await post(proxy, "requests", { upstream: "api", path: "http://other.test/" });
  expect(refused.status).toBe(400);
  expect(seen()).toEqual([
    "up.example.test/a",
    "up.example.test/a",
    "up.example.test/b",
    "api.example.test/v1/c",
    "eu.cdn.example.test/d",
  ]);
  await post(proxy, "exchanges/1/doctor", {});
  expect(new Set(seen().slice(5))).toEqual(new Set(["up.example.test/a"]));

  const sign = (url) => cli(["sign", "api", url, "--format", "base-string"], { cwd: proxy.folder });
  expect((await sign("http://up.example.test/a")).stdout).toContain("up.example.test%2Fa&");
  expect((await sign("http://other.test/a")).stderr).toContain("may lead outside");
});

test("explain judges a pasted request by the host that it names", async () => {
  const { provider, proxy } = await start();
  await call(`${proxy.base}@up.example.test/a`);
  const { authorization } = provider.requests[0].headers;
  const input = `GET /a HTTP/1.1\nHost: up.example.test\nAuthorization: ${authorization}\n\n`;
  expect(await cli(["explain", "api"], { cwd: proxy.folder, input })).toMatchObject({ code: 0 });
});

test("the export has the host that the request went to", async () => {
  const { proxy } = await start();
  await call(`${proxy.base}@up.example.test/a`);
  await proxy.record();
  const { entries } = (await proxy.api("har")).json().log;
  expect(entries.map(({ request }) => request.url)).toEqual(["http://up.example.test/a"]);
});

test("a token endpoint on a listed host is reached through connectTo, and the app gets a placeholder", async () => {
  const { provider, proxy, config, tokenRequests } = await startOAuth2({ oauth2: MACHINE });
  const oauth2 = { ...config.oauth2, tokenUrl: "http://up.example.test/token" };
  const connectTo = new URL(provider.url).host;
  await proxy.rewrite({ upstreams: { api: { ...config, oauth2, hosts: HOSTS, connectTo } } });
  const response = await callThrough(proxy.url, `${oauth2.tokenUrl}?grant_type=client_credentials`);
  expect(response.json().access_token).toBe("countersign-placeholder.api");
  expect(tokenRequests().map(({ headers }) => headers.host)).toEqual(["up.example.test"]);
});

test.for([
  "*",
  "*.com",
  "*.*.example.test",
  "a*.example.test",
  "*.0.0.1",
  "https://a.example.test",
  "a.example.test/v1",
])("%s is refused as a host", (host) => {
  expect(() => resolveUpstream(upstreamAt(API, { hosts: [host] }))).toThrow(/hosts/);
});

test("a preset adds no hosts to a config, and a wildcard in url points to hosts", async () => {
  expect(resolveUpstream(upstreamAt(undefined, { provider: "x" })).hosts).toEqual([]);
  const { stderr } = await cli(["check"], { cwd: folderFor("https://*.example.test") });
  expect(stderr).toContain('"hosts": ["*.example.test"]');
});
