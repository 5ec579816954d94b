import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { upstreamOfProvider } from "../../../src/diagnosis/unserved/same-provider.js";
import { endpointOf } from "../../../src/net/endpoint.js";
import { callThrough, connect } from "../../fixtures/client.js";
import { CREDENTIALS, FORM, startProvider } from "../../fixtures/provider.js";
import { proxyFor, resolveUpstream, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

/** Returns the warnings, once the log has the line of each of `count` requests. */
async function warningsAfter({ logs }, count) {
  await expect.poll(() => logs.filter(({ id }) => id).length).toBe(count);
  return logs.filter(({ event }) => event === "unserved").map(({ message }) => message);
}

test.for([
  ["header", "", { headers: { Authorization: 'OAuth oauth_signature="s3cret"' } }],
  ["query", "?oauth_signature=s3cret", {}],
  ["form", "", { headers: FORM, body: "a=1&oauth_signature=s3cret" }],
])("reports once a request that passed with a signature in its %s", async ([, query, options]) => {
  const other = await startUpstream();
  const upstream = { hosts: ["files.shop.example"] };
  const proxy = await proxyFor("https://api.shop.example", upstream, { dashboard: false });
  await callThrough(proxy.url, `${other.url}/plain?oauth_token=1`);
  expect(await warningsAfter(proxy, 1)).toEqual([]);
  for (const path of ["/upload", "/again"])
    await callThrough(proxy.url, other.url + path + query, options);
  expect(await warningsAfter(proxy, 3)).toEqual([
    `No upstream serves ${other.url}/upload, which the app signed with its own OAuth 1 credentials. If it is for the same account as the upstream "api", add "127.0.0.1:${other.port}" to its "hosts".`,
  ]);
});

test("reports a signature in a later request of a tunnel without TLS", async () => {
  const other = await startUpstream();
  const proxy = await proxyFor("https://api.shop.example");
  const { socket } = await connect(proxy.url, `127.0.0.1:${other.port}`);
  const warningsAfterGet = async (target) => {
    socket.write(`GET ${target} HTTP/1.1\r\nHost: a\r\n\r\n`);
    await once(socket, "data");
    return warningsAfter(proxy, 1);
  };
  expect(await warningsAfterGet("/plain")).toEqual([]);
  expect(await warningsAfterGet("/?oauth_signature=a")).toEqual([
    expect.stringContaining(`"hosts": ["127.0.0.1:${other.port}"]`),
  ]);
});

test("the line for another path of the upstream's host has that path served", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(`${provider.url}/v1`);
  const url = `${provider.url}/v2/${CREDENTIALS.consumerSecret.replace(/\W/g, encodeURIComponent)}`;
  await callThrough(proxy.url, `${provider.url}/v1/me`);
  expect(await callThrough(proxy.url, url.replace("é", "%C3%A9"))).toMatchObject({ status: 401 });
  const [warning] = await warningsAfter(proxy, 2);
  expect(warning).toContain(`${provider.url}/v2/[masked], so it got no credentials`);

  const line = JSON.parse(`{${/"hosts".*\]/.exec(warning)}}`);
  await proxy.rewrite({ upstreams: { api: upstreamAt(`${provider.url}/v1`, line) } });
  expect(await callThrough(proxy.url, `${provider.url}/v2/me`)).toMatchObject({ status: 200 });
});

test("reports a tunnel to the provider's other host, and none to a served or a foreign host", async () => {
  const upstreams = {
    shop: upstreamAt("https://a.shop.example"),
    x: upstreamAt("https://api.x.com"),
  };
  const proxy = await runProxy({ unmatched: "deny", upstreams });
  for (const host of ["api.x.com", "news.example", "upload.twitter.com", "upload.twitter.com"])
    await connect(proxy.url, `${host}:443`);
  expect(await warningsAfter(proxy, 3)).toEqual([
    expect.stringMatching(/serves upload.twitter.com,.* "x",.* \["upload.twitter.com"\]/),
  ]);
});

test("says nothing of a client that was not admitted", async () => {
  const settings = { unmatched: "deny", access: { token: "the-key" } };
  const proxy = await proxyFor("https://api.shop.example", {}, settings);
  await connect(proxy.url, "files.shop.example:443");
  expect(await warningsAfter(proxy, 1)).toEqual([]);
});

describe("a host belongs with an upstream", () => {
  const oauth2 = {
    grant: "client_credentials",
    clientId: "a",
    clientSecret: "b",
    tokenUrl: "https://id.example/token",
  };
  test.for([
    ["api.shop.example", "files.shop.example:8443", true],
    ["api.shop.example", "id.example", true],
    ["api.shop.example", "myshop.example", false],
    ["api.shop.co.uk", "files.shop.co.uk", true],
    ["api.shop.co.uk", "news.co.uk", false],
    ["gmail.googleapis.com", "sheets.googleapis.com", true],
    ["mine.myshopify.com", "theirs.myshopify.com", false],
    ["127.0.0.1:1", "127.0.0.1:2", false],
    ["localhost:1", "localhost:2", false],
  ])("at %s: %s is %s", ([own, host, belongs]) => {
    const upstream = resolveUpstream({ url: `https://${own}`, oauth2 });
    const found = upstreamOfProvider(endpointOf(`https://${host}`), [upstream]);
    expect(found === upstream).toBe(belongs);
  });
});
