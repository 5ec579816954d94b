import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import tls from "node:tls";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { basic, call, callInTunnel, callThrough, connect } from "../../fixtures/client.js";
import { keyPath, keyText } from "../../fixtures/files.js";
import { encode, FORM, protocolOf, startProvider } from "../../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { startChainedProxy, startUpstream, tlsIdentity } from "../../fixtures/servers.js";

const TRUST = { tls: { caFile: keyPath("tls-ca.pem") } };

const MODES = {
  prefix: (proxy, _url, rest, options) => call(proxy.base + rest, options),
  port: (proxy, _url, rest, options) => call(proxy.upstreams()[0].portUrl + rest, options),
  forward: (proxy, url, rest, options) =>
    callThrough(proxy.url, url.replace("https", "http") + rest, options),
  connect: async (proxy, url, rest, options) =>
    callInTunnel(proxy.url, url + rest, { ...options, ca: await proxy.caCertificate() }),
};

test.for(Object.keys(MODES))(
  "in %s mode a request arrives signed over https, byte for byte",
  async (mode) => {
    const provider = await startProvider(undefined, { tls: tlsIdentity() });
    const proxy = await proxyFor(`${provider.url}/v1`, { port: 0, ...TRUST });
    const options = { headers: { ...FORM, "Countersign-Note": "private" }, body: "b=%7e&a=x+y&a" };
    const response = await MODES[mode](
      proxy,
      `${provider.url}/v1`,
      "/orders?z=%2f&z=&f[]=1",
      options,
    );
    expect(response.status).toBe(200);
    const [{ target, body, headers }] = provider.requests;
    expect([target, String(body)]).toEqual(["/v1/orders?z=%2f&z=&f[]=1", options.body]);
    expect(Object.keys(headers).sort()).toEqual([
      "authorization",
      "connection",
      "content-length",
      "content-type",
      "host",
    ]);
    expect(await proxy.record()).toMatchObject({
      mode,
      upstream: "api",
      path: "/orders?z=%2f&z=&f[]=1",
    });
    expect(proxy.logs).toHaveLength(1);
  },
);

test("generated queries and forms verify, in every placement", async () => {
  const provider = await startProvider();
  const placements = ["header", "query", "body"];
  const upstreams = Object.fromEntries(
    placements.map((placement) => [placement, upstreamAt(provider.url, { oauth1: { placement } })]),
  );
  const proxy = await runProxy({ upstreams });
  const spellings = [
    encode,
    encodeURIComponent,
    (text) =>
      encode(text)
        .replaceAll("%20", "+")
        .replace(/%[\dA-F]{2}/g, (hex) => hex.toLowerCase()),
  ];
  const text = fc.oneof(
    fc.string({ unit: "binary", maxLength: 8 }),
    fc.string({ maxLength: 8 }),
    fc.constantFrom("a", "a-", "a[]", "realm", ""),
  );
  const part = fc.tuple(text, fc.constantFrom(...spellings)).map(([value, spell]) => spell(value));
  const fields = fc
    .array(
      fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join("=")),
      { maxLength: 6 },
    )
    .map((all) => all.join("&"));
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...placements),
      fc.constantFrom("POST", "PUT", "PATCH"),
      fields,
      fields,
      async (placement, method, query, body) => {
        const response = await call(`${proxy.url}/${placement}/p?${query}`, {
          method,
          headers: FORM,
          body,
        });
        expect(response.status).toBe(200);
      },
    ),
  );
});

test("localhost works over IPv4 and IPv6", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  const { port } = new URL(proxy.url);
  for (const host of ["127.0.0.1", "[::1]", "localhost"])
    expect((await call(`http://${host}:${port}/api`)).status).toBe(200);
});

test("an unknown name gets the names that there are", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  const response = await call(`${proxy.url}/apix/orders`);
  expect([response.status, response.error]).toEqual([404, "unknown_upstream"]);
  expect(response.json()).toEqual({
    error: "unknown_upstream",
    message: expect.stringContaining("Choose from: api."),
  });
});

test("configured headers replace the client's and the provider's", async () => {
  const provider = await startProvider(() => ({ headers: { "X-Frame": "theirs" } }));
  const proxy = await proxyFor(provider.url, {
    headers: { "User-Agent": "mine" },
    responseHeaders: { "x-frame": "ours" },
  });
  const response = await call(proxy.base, { headers: { "user-agent": "curl" } });
  expect([provider.requests[0].headers["user-agent"], response.headers["x-frame"]]).toEqual([
    "mine",
    "ours",
  ]);
});

describe("a forward request", () => {
  async function accounts() {
    const upstream = await startUpstream();
    const paths = { root: "", first: "/v1", second: "/v1", deep: "/v1/deep" };
    const entries = Object.entries(paths).map(([name, path]) => [
      name,
      upstreamAt(upstream.url + path, { oauth1: { token: name } }),
    ]);
    const proxy = await runProxy({ upstreams: Object.fromEntries(entries) });
    return { upstream, proxy, signer: () => protocolOf(upstream.requests.at(-1)).oauth_token };
  }

  test.for([
    ["/v1/deep/x", {}, "deep"],
    ["/v1/deeper", {}, "first"],
    ["/v1", {}, "first"],
    ["/v10", {}, "root"],
    ["/v1/x", { "Countersign-Upstream": "second" }, "second"],
    ["/v1/x", { "Proxy-Authorization": basic("second") }, "second"],
    ["/v1/deep", { "Countersign-Upstream": "root" }, "root"],
  ])("for %s with %j is signed by %s", async ([path, headers, expected]) => {
    const { upstream, proxy, signer } = await accounts();
    await callThrough(proxy.url, upstream.url + path, { headers });
    expect(signer()).toBe(expected);
  });

  test("inside a tunnel is signed by the upstream that CONNECT's user name picked", async () => {
    const { upstream, proxy, signer } = await accounts();
    await callInTunnel(proxy.url, `${upstream.url}/v1/x`, {
      proxyHeaders: { "Proxy-Authorization": basic("second") },
    });
    expect(signer()).toBe("second");
  });

  test.for([{ "Countersign-Upstream": "deep" }, { "Proxy-Authorization": basic("secnod") }])(
    "with %j does not fall back to another account",
    async (headers) => {
      const { upstream, proxy } = await accounts();
      expect((await callThrough(proxy.url, `${upstream.url}/v1/x`, { headers })).error).toBe(
        "unknown_upstream",
      );
      expect(upstream.requests).toEqual([]);
    },
  );

  test("matches when each port is its scheme's default, and goes out through the chained proxy", async () => {
    const provider = await startProvider(undefined, { tls: tlsIdentity("tls-other-name") });
    const chained = await startChainedProxy(provider.port);
    const upstream = { ...TRUST, proxy: chained.url.replace("//", "//me:p%40ss@") };
    const proxy = await proxyFor("https://other.example/v1", upstream, { unmatched: "deny" });
    const ca = await proxy.caCertificate();
    expect((await callThrough(proxy.url, "http://OTHER.example./v1/a")).status).toBe(200);
    expect((await callInTunnel(proxy.url, "http://other.example/v1/b")).status).toBe(200);
    expect((await callInTunnel(proxy.url, "https://other.example/v1/c", { ca })).status).toBe(200);
    expect((await callThrough(proxy.url, "http://other.example:8080/v1")).error).toBe(
      "unmatched_host",
    );
    expect(chained.requests).toMatchObject([
      { target: "other.example:443", headers: { "proxy-authorization": basic("me", "p@ss") } },
    ]);
  });
});

describe("a host that is no upstream", () => {
  test("passes unsigned, and its tunnel is not decrypted", async () => {
    const [plain, secure] = [
      await startUpstream(),
      await startUpstream(undefined, { tls: tlsIdentity() }),
    ];
    const proxy = await proxyFor((await startProvider()).url);
    await callThrough(proxy.url, `${plain.url}/a/../b`, {
      headers: { Authorization: "Basic own", Origin: "https://site.example" },
    });
    expect(plain.requests).toMatchObject([
      { target: "/a/../b", headers: { authorization: "Basic own" } },
    ]);
    expect(
      (await callInTunnel(proxy.url, `${secure.url}/`, { ca: keyText("tls-ca.pem") })).status,
    ).toBe(200);
    expect(secure.requests[0].headers.authorization).toBeUndefined();
    await expect.poll(() => plain.sockets.size + secure.sockets.size).toBe(0);
  });

  test.for([
    { unmatched: "deny" },
    { listen: { host: "0.0.0.0" }, access: { allow: ["loopback"] } },
  ])("is refused under %j", async (settings) => {
    const other = await startUpstream();
    const proxy = await proxyFor((await startProvider()).url, {}, settings);
    expect((await callThrough(proxy.url, `${other.url}/`)).error).toBe("unmatched_host");
    expect(await connect(proxy.url, `127.0.0.1:${other.port}`)).toMatchObject({
      status: 403,
      headers: { "countersign-error": "unmatched_host" },
    });
    expect(other.sockets.size).toBe(0);
  });
});

test.for([
  ["localhost", "DNS:localhost"],
  ["127.0.0.1", "IP Address:127.0.0.1"],
  ["[::1]", "IP Address:0:0:0:0:0:0:0:1"],
])("a tunnel to %s has a certificate for it from the local CA", async ([host, altName]) => {
  const { port } = await startUpstream();
  const proxy = await proxyFor(`https://${host}:${port}`);
  const ca = await proxy.caCertificate();
  const { socket } = await connect(proxy.url, `${host}:${port}`);
  const secured = tls.connect({ socket, ca, checkServerIdentity() {} });
  await once(secured, "secureConnect");
  const leaf = secured.getPeerX509Certificate();
  expect([leaf.subjectAltName, leaf.checkIssued(new X509Certificate(ca))]).toEqual([altName, true]);
});

test("a client that does not trust the CA is pointed to it in the log", async () => {
  const { port } = await startUpstream();
  const proxy = await proxyFor(`https://localhost:${port}`);
  await expect(callInTunnel(proxy.url, `https://localhost:${port}/`)).rejects.toThrow(
    /certificate/,
  );
  await expect.poll(() => proxy.logs[0]?.message).toContain('"countersign ca"');
});

describe("a redirect", () => {
  test.for([
    ["UPSTREAM/v1/b?x=%7e'#f", "PROXY/api/b?x=%7e'#f"],
    ["/v1/b", "PROXY/api/b"],
    ["/v1", "PROXY/api"],
    ["next?p=2", "PROXY/api/dir/next?p=2"],
    ["caf\xc3\xa9", "PROXY/api/dir/caf%C3%A9"],
    ["/v10/b", "UPSTREAM/v10/b"],
    ["/v1/../other", "UPSTREAM/other"],
    ["https://elsewhere.example/v1/b", "https://elsewhere.example/v1/b"],
  ])("to %s reaches the client as %s, and is not followed", async ([location, expected]) => {
    const provider = await startProvider(({ origin }) => ({
      status: 302,
      body: Buffer.alloc(0),
      headers: { Location: location.replace("UPSTREAM", origin) },
    }));
    const proxy = await proxyFor(`${provider.url}/v1`);
    const { headers } = await call(`${proxy.base}/dir/a`);
    expect(headers.location).toBe(
      expected.replace("PROXY", proxy.url).replace("UPSTREAM", provider.url),
    );
    expect(provider.requests).toHaveLength(1);
  });

  test("points at the upstream's own port in port mode, and is left alone in forward mode", async () => {
    const provider = await startProvider(() => ({ status: 302, headers: { Location: "/v1/b" } }));
    const proxy = await proxyFor(`${provider.url}/v1`, { port: 0 });
    const { portUrl } = proxy.upstreams()[0];
    expect((await call(`${portUrl}/a`)).headers.location).toBe(`${portUrl}/b`);
    expect((await callThrough(proxy.url, `${provider.url}/v1/a`)).headers.location).toBe("/v1/b");
  });
});

test("an upstream that wants a client certificate gets it", async () => {
  const demanding = { ...tlsIdentity(), ca: keyText("tls-ca.pem"), requestCert: true };
  const provider = await startProvider(undefined, { tls: demanding });
  const identity = { certFile: keyPath("tls-other-name.pem"), keyFile: keyPath("tls-key.pem") };
  const proxy = await proxyFor(provider.url, { tls: { ...TRUST.tls, ...identity } });
  expect((await call(proxy.base)).status).toBe(200);
  expect((await call((await proxyFor(provider.url, TRUST)).base)).status).toBe(502);
});

test.for(["/%761/orders", "//v1/orders"])(
  "%s, another spelling of an upstream's path, does not leave unsigned",
  async (path) => {
    const upstream = await startUpstream();
    const proxy = await proxyFor(`${upstream.url}/v1`);
    expect([(await callThrough(proxy.url, upstream.url + path)).error, upstream.requests]).toEqual([
      "bad_request",
      [],
    ]);
  },
);
