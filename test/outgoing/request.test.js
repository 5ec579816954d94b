/** Doctor's probes and the output of `sign` are compared with what the proxy itself sent. */
import { expect, test } from "vitest";
import { toPairs } from "../../src/http/headers.js";
import { cli } from "../fixtures/cli.js";
import { basic, call, callThrough, rawConnection } from "../fixtures/client.js";
import { runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

const TOKEN = "MARKED-access-token";
const PAGE = "http://localhost:3000";
const ADMITTED = { "Countersign-Token": TOKEN };
const FOR_THE_PROXY = {
  ...ADMITTED,
  "Countersign-Upstream": "api",
  "Proxy-Authorization": basic("api", TOKEN),
  "Proxy-Connection": "keep-alive",
  Connection: "close, X-Hop",
  "X-Hop": "1",
  TE: "trailers",
  Origin: PAGE,
  "Sec-Fetch-Site": "cross-site",
};
const MARKED = {
  Cookie: "countersign~api~__Host-id=1; countersign~other~id=2; plain=3",
  "If-None-Match": 'W/"countersign~v1"',
};

/** The provider refuses everything, so that doctor sends every probe that it has. */
async function start(upstream) {
  const provider = await startUpstream(({ target }) => ({
    status: 401,
    headers: target === "/set" ? { "Set-Cookie": "theirs=2; Path=/" } : {},
  }));
  const proxy = await runProxy({
    access: { token: TOKEN, origins: [PAGE] },
    upstreams: {
      api: upstreamAt(provider.url, { port: 0, headers: { "X-Tenant": "mine" }, ...upstream }),
      other: upstreamAt(`${provider.url}/`, { port: 0 }),
    },
  });
  const [api, other] = proxy.upstreams();
  const options = { cwd: proxy.folder, env: { COUNTERSIGN_STATE_DIR: proxy.stateDir } };
  return { provider, proxy, api, other, run: (...args) => cli(args, options) };
}

/** The headers in their order, but for the signature, which differs each time. */
const headOf = ({ rawHeaders }) =>
  toPairs(rawHeaders).filter(([, value]) => !/^OAuth /.test(value));

/** Has the page's doctor repeat the latest request, and returns what the proxy had sent. */
async function expectSameProbes({ provider, proxy }) {
  const id = provider.requests.length;
  const proxied = provider.requests.at(-1);
  await proxy.record(id);
  const body = JSON.stringify({ ownRequest: true, mayRepeat: true });
  await proxy.api(`exchanges/${id}/doctor`, { method: "POST", body });
  const probes = provider.requests.slice(id);
  expect(probes.length).toBeGreaterThan(5);
  for (const probe of probes) expect(headOf(probe)).toEqual(headOf(proxied));
  return proxied;
}

test("by prefix, no probe carries what was meant for the proxy or for another upstream", async () => {
  const setup = await start();
  await call(`${setup.api.localUrl}/a`, {
    headers: { ...FOR_THE_PROXY, ...MARKED, "X-Tenant": "x" },
  });
  expect({ ...(await expectSameProbes(setup)).headers }).toEqual({
    host: new URL(setup.provider.url).host,
    cookie: "__Host-id=1; plain=3",
    "if-none-match": '"v1"',
    "x-tenant": "mine",
    authorization: expect.any(String),
    connection: "keep-alive",
  });
});

test("as a forward proxy, the probes keep the client's cookies as they are", async () => {
  const setup = await start();
  const headers = { ...FOR_THE_PROXY, ...MARKED };
  await callThrough(setup.proxy.url, `${setup.provider.url}/a`, { headers });
  expect((await expectSameProbes(setup)).headers.cookie).toBe(MARKED.Cookie);
});

test.for([
  ["/a", "plain=3"],
  ["/other/a", undefined],
])(
  "on an upstream's own port, the probes of %s leave out another's cookies",
  async ([path, cookie]) => {
    const setup = await start();
    await call(`${setup.other.portUrl}/set`, { headers: ADMITTED });
    const headers = { ...ADMITTED, Cookie: "theirs=2; plain=3", Origin: setup.api.portUrl };
    await call(setup.api.portUrl + path, { headers });
    const sent = (await expectSameProbes(setup)).headers;
    expect([sent.cookie, sent.origin]).toEqual([cookie, undefined]);
  },
);

test.for([
  ["GET", "", "", undefined],
  ["DELETE", "", "", undefined],
  ["DELETE", "Content-Length: 0\r\n", "", "0"],
  ["POST", "", "", "0"],
  ["PUT", "Content-Length: 2\r\nTrailer: X-Sum\r\nExpect: 100-continue\r\n", "hi", "2"],
])("a %s with %j is framed alike in the probes and in a replay", async (row) => {
  const [method, more, body, length] = row;
  const setup = await start();
  const head = `${method} /api/a HTTP/1.1\r\nHost: localhost\r\nCountersign-Token: ${TOKEN}\r\n`;
  await rawConnection(setup.proxy.url, `${head}${more}Connection: close\r\n\r\n${body}`).closed;
  const proxied = await expectSameProbes(setup);
  expect(proxied.headers["content-length"]).toBe(length);
  await setup.proxy.api("exchanges/1/replay", { method: "POST" });
  expect(headOf(setup.provider.requests.at(-1))).toEqual(headOf(proxied));
});

test("a client's own Authorization stays beside a signature in the query, but not in the unsigned probe", async () => {
  const { provider, run } = await start({ oauth1: { placement: "query" } });
  await run("doctor", "api", "/a", "-H", `Authorization: ${basic("gateway")}`);
  const [signed, unsigned] = provider.requests;
  expect(signed.headers.authorization).toBe(basic("gateway"));
  expect([unsigned.target, unsigned.headers.authorization]).toEqual(["/a", undefined]);
});

test("the commands doctor and sign treat their flags as the proxy treats a request", async () => {
  const { provider, api, run } = await start();
  const headers = { ...FOR_THE_PROXY, ...MARKED, "User-Agent": "mine" };
  const flags = Object.entries(headers).flatMap((header) => ["-H", header.join(": ")]);
  await call(`${api.localUrl}/like`, { method: "POST", headers });
  await run("doctor", "api", "/like", "-X", "POST", ...flags);
  const [proxied, probe] = provider.requests;
  expect(headOf(probe)).toEqual(headOf(proxied));
  expect(probe.headers["content-length"]).toBe("0");

  const { stdout } = await run("sign", "api", "/like", "-X", "POST", ...flags, "--format", "json");
  expect(headOf({ rawHeaders: JSON.parse(stdout).headers.flat() })).toEqual(
    headOf(proxied).filter(([name]) => !/^(?:Host|Connection|Content-Length)$/.test(name)),
  );
});

test("a configured Cookie is never taken for another upstream's", async () => {
  const { provider, api } = await start({ headers: { Cookie: "configured=1" } });
  await call(`${api.portUrl}/other/a`, { headers: ADMITTED });
  expect(provider.requests[0].headers.cookie).toBe("configured=1");
});

test.for([
  ["the preset's, if the client has none", {}, {}, "countersign"],
  ["the client's, and not the preset's", {}, { "user-agent": "octokit" }, "octokit"],
  ["the configured one", { "user-agent": "mine" }, { "User-Agent": "octokit" }, "mine"],
])("the User-Agent is %s", async ([, configured, headers, sent]) => {
  const { url, requests } = await startUpstream();
  const api = { provider: "github", url, headers: configured, oauth2: { accessToken: "a-token" } };
  const proxy = await runProxy({ upstreams: { api } });
  await call(`${proxy.url}/api/user`, { headers });
  const agents = toPairs(requests[0].rawHeaders).filter(([name]) => /^user-agent$/i.test(name));
  expect(agents.map(([, value]) => value)).toEqual([sent]);
});
