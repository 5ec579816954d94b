import dns from "node:dns";
import net from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { splitUrl } from "../../../src/http/url.js";
import { send } from "../../../src/net/send.js";
import { RESUME_FOR_MS } from "../../../src/net/tls/tls-client.js";
import { MAX_PASSING_ORIGINS } from "../../../src/proxy/route/passing-agents.js";
import { basic, call, callThrough } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import { startProvider } from "../../fixtures/provider.js";
import { proxyFor, resolveUpstream, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import {
  closedPort,
  startChainedProxy,
  startForwardingProxy,
  startRawUpstream,
  startUpstream,
  tlsIdentity,
} from "../../fixtures/servers.js";

const TRUST = { caFile: keyPath("tls-ca.pem") };

const sendOwn = (url, upstream, headers = []) =>
  send({ ...splitUrl(url), method: "GET", headers, body: undefined }, upstream);
const settings = (url, rest) => resolveUpstream(upstreamAt(url, rest));

describe("our own requests", () => {
  test("say countersign/VERSION, unless they have a User-Agent", async () => {
    const { url, requests } = await startUpstream();
    await sendOwn(url, {});
    await sendOwn(url, {}, [["user-agent", "mine"]]);
    expect(requests.map(({ headers }) => headers["user-agent"])).toEqual([
      expect.stringMatching(/^countersign\/\d+\.\d+\.\d+/),
      "mine",
    ]);
    expect(requests[1].rawHeaders.join()).not.toContain("countersign");
  });

  test("keep to lenientHttp and tls.legacy", async () => {
    const raw = await startRawUpstream((socket) =>
      socket.end("HTTP/1.1 200 OK\r\nA: a\x01b\r\n\r\n"),
    );
    const lenient = await sendOwn(raw.url, settings(raw.url, { lenientHttp: true }));
    expect(lenient.headers).toEqual([["A", "a b"]]);
    const old = { minVersion: "TLSv1", maxVersion: "TLSv1", ciphers: "DEFAULT:@SECLEVEL=0" };
    const { url } = await startUpstream(undefined, { tls: { ...tlsIdentity(), ...old } });
    expect((await sendOwn(url, settings(url, { tls: { ...TRUST, legacy: true } }))).status).toBe(
      200,
    );
  });

  test("say so when the response breaks off", async () => {
    const { url } = await startRawUpstream((socket) =>
      socket.end("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nab"),
    );
    await expect(sendOwn(url, {})).rejects.toThrow(/broke off in the middle/);
  });
});

describe("connectTo", () => {
  test("moves the connection, while Host, the TLS name and the signature follow url", async () => {
    const provider = await startProvider(undefined, { tls: tlsIdentity("tls-other-name") });
    const upstream = { connectTo: `127.0.0.1:${provider.port}`, tls: TRUST };
    const url = "https://other.example/v1";
    expect((await call(`${(await proxyFor(url, upstream)).base}/a`)).status).toBe(200);
    await sendOwn(`${url}/token`, settings(url, upstream));
    expect(
      provider.requests.map(({ headers, socket }) => [headers.host, socket.servername]),
    ).toEqual(Array(2).fill(["other.example", "other.example"]));
  });

  test("leaves a token endpoint on another port alone", async () => {
    const [api, tunnel, tokens] = await Promise.all([1, 2, 3].map(() => startUpstream()));
    await sendOwn(tokens.url, settings(api.url, { connectTo: `127.0.0.1:${tunnel.port}` }));
    expect([tunnel.requests.length, tokens.requests.length]).toEqual([0, 1]);
  });

  test("is what a chained proxy is asked for", async () => {
    const provider = await startProvider();
    const chained = await startChainedProxy(provider.port);
    const upstream = { connectTo: "inner.example:2222", proxy: chained.url };
    expect((await call((await proxyFor("http://api.example", upstream)).base)).status).toBe(200);
    expect(chained.requests).toMatchObject([{ target: "inner.example:2222" }]);
  });

  test("is named when nothing listens there", async () => {
    const proxy = await proxyFor("http://api.example", {
      connectTo: `127.0.0.1:${await closedPort()}`,
    });
    expect((await call(proxy.base)).json().message).toMatch(
      /^api.example, at 127.0.0.1:\d+, refused .* the port in "connectTo"/,
    );
  });
});

describe("an http upstream behind a chained proxy", () => {
  test("is asked for by its whole URL, once a tunnel has been refused", async () => {
    const provider = await startProvider();
    const chained = await startForwardingProxy(provider.port, basic("me", "p@ss"));
    const upstream = { proxy: chained.url.replace("//", "//me:p%40ss@") };
    const proxy = await proxyFor("http://api.example/v1", upstream);
    expect((await call(`${proxy.base}/a?b=%20`, { body: "streamed" })).status).toBe(200);
    expect((await call(`${proxy.base}/c`)).status).toBe(200);
    expect(chained.requests).toMatchObject([
      { method: "CONNECT", target: "api.example:80" },
      { method: "POST", target: "http://api.example/v1/a?b=%20" },
      { method: "GET", target: "http://api.example/v1/c" },
    ]);
    expect(provider.requests[0].body.toString()).toBe("streamed");
    expect(JSON.stringify(await proxy.record())).not.toMatch(/proxy-authorization/i);
    await sendOwn("http://api.example/token", settings("http://api.example", upstream));
    expect(provider.requests.at(-1).target).toBe("/token");
  });

  test("does not pass the proxy's 407 off as its own response", async () => {
    const chained = await startForwardingProxy(0, basic("me", "right"));
    const proxy = await proxyFor("http://api.example", { proxy: chained.url });
    expect((await call(proxy.base)).json().message).toMatch(/chained proxy .* returned 407/);
  });

  test("keeps to one tunnel where that is allowed", async () => {
    const chained = await startChainedProxy((await startProvider()).port);
    const { base } = await proxyFor("http://api.example", { proxy: chained.url });
    expect([(await call(base)).status, (await call(base)).status]).toEqual([200, 200]);
    expect(chained.requests).toHaveLength(1);
  });

  test("times out while the proxy says nothing, and hangs up on it", async () => {
    const silent = await startRawUpstream(() => {});
    const proxy = await proxyFor("http://api.example", { proxy: silent.url, timeoutMs: 100 });
    expect((await call(proxy.base)).status).toBe(504);
    await expect.poll(() => silent.sockets.size).toBe(0);
  });
});

describe("a host with two addresses", () => {
  const [FIRST, SECOND] = ["127.0.0.2", "127.0.0.3"];

  /** Loopback has no distance, so each address stands for a port on 127.0.0.1, and a delay. */
  function network(plan) {
    const { lookup } = dns;
    const { connect } = net.Socket.prototype;
    const sockets = [];
    const found = [FIRST, SECOND].map((address) => ({ address, family: 4 }));
    vi.spyOn(dns, "lookup").mockImplementation((name, ...rest) =>
      name === "two.example" ? rest.at(-1)(null, found) : lookup(name, ...rest),
    );
    vi.spyOn(net.Socket.prototype, "connect").mockImplementation(function (...given) {
      const { port, afterMs } = plan[given[0][0]?.host] ?? {};
      if (afterMs === undefined) return connect.apply(this, given);
      sockets.push(this);
      if (port) setTimeout(() => this.destroyed || connect.call(this, port, "127.0.0.1"), afterMs);
      return this;
    });
    onTestFinished(() => vi.restoreAllMocks());
    return sockets;
  }

  const NEVER = { afterMs: 0 };

  test.for([
    ["the first is slow and the second dead", async (port) => [{ port, afterMs: 600 }, NEVER]],
    ["the first is dead", async (port) => [NEVER, { port, afterMs: 0 }]],
    [
      "the first is slow and the second refuses",
      async (port) => [
        { port, afterMs: 600 },
        { port: await closedPort(), afterMs: 0 },
      ],
    ],
  ])("is reached when %s", async ([, arrange]) => {
    const [first, second] = await arrange((await startProvider()).port);
    const proxy = await proxyFor("http://two.example");
    const sockets = network({ [FIRST]: first, [SECOND]: second });
    expect((await call(proxy.base)).status).toBe(200);
    expect(sockets.filter(({ destroyed }) => !destroyed)).toHaveLength(1);
  });

  test("that never accepts is not called slow, and leaves no socket", async () => {
    const proxy = await proxyFor("http://two.example", { timeoutMs: 400 });
    const sockets = network({ [FIRST]: NEVER, [SECOND]: NEVER });
    expect((await call(proxy.base)).json()).toEqual({
      error: "upstream_timeout",
      message: expect.stringContaining("did not accept the connection"),
    });
    await expect.poll(() => sockets.every(({ destroyed }) => destroyed)).toBe(true);
  });
});

describe("TLS sessions", () => {
  async function closingUpstream(tls) {
    const resumed = [];
    const upstream = await startUpstream(
      ({ socket }) => {
        resumed.push(socket.isSessionReused());
        return { headers: { Connection: "close" } };
      },
      { tls: { ...tlsIdentity(), ...tls } },
    );
    return { ...upstream, resumed };
  }

  test.for(["TLSv1.2", "TLSv1.3"])("are resumed under %s, but not for ever", async (maxVersion) => {
    const { url, resumed } = await closingUpstream({ maxVersion, sessionTimeout: 7200 });
    const { base } = await proxyFor(url, { tls: TRUST });
    for (let count = 0; count < 3; count++) await call(base);
    vi.spyOn(Date, "now").mockReturnValue(Date.now() + RESUME_FOR_MS);
    onTestFinished(() => vi.restoreAllMocks());
    await call(base);
    expect(resumed).toEqual([false, true, true, false]);
  });

  test("never carry one upstream's trust to another, or past a reload", async () => {
    const { url } = await closingUpstream(tlsIdentity("tls-other-name"));
    const [lax, strict] = [{ insecure: true }, TRUST].map((tls) => upstreamAt(url, { tls }));
    const proxy = await runProxy({ upstreams: { lax, strict } });
    const statuses = [];
    for (const name of ["lax", "lax", "strict", "strict"])
      statuses.push((await call(`${proxy.url}/${name}`)).status);
    await proxy.rewrite({ upstreams: { lax: strict } });
    statuses.push((await call(`${proxy.url}/lax`)).status);
    expect(statuses).toEqual([200, 200, 502, 502, 502]);
  });

  test("never carry an upstream's identity to a request that passes through", async () => {
    const names = [];
    const { url } = await startUpstream(
      ({ socket }) => {
        names.push(socket.getPeerCertificate().subject !== undefined);
        return { headers: { Connection: "close" } };
      },
      { tls: { ...tlsIdentity(), requestCert: true, rejectUnauthorized: false } },
    );
    const identity = { certFile: keyPath("tls-localhost.pem"), keyFile: keyPath("tls-key.pem") };
    const proxy = await proxyFor(`${url}/v1`, { tls: { ...TRUST, ...identity } });
    await call(proxy.base);
    await callThrough(proxy.url, `${url}/outside`);
    expect(names).toEqual([true, false]);
  });
});

describe("requests that pass through", () => {
  test("share a connection, unless they log it in", async () => {
    const other = await startUpstream();
    const proxy = await proxyFor((await startUpstream()).url);
    for (const headers of [{}, {}, { Authorization: "NTLM abc" }, {}])
      await callThrough(proxy.url, `${other.url}/`, { headers });
    const [first] = other.requests;
    expect(other.requests.map(({ socket }) => socket === first.socket)).toEqual([
      true,
      true,
      false,
      true,
    ]);
    await proxy.close();
    await expect.poll(() => other.sockets.size).toBe(0);
  });

  test("keep connections to only so many origins", async () => {
    const proxy = await proxyFor((await startUpstream()).url);
    const others = [];
    while (others.length <= MAX_PASSING_ORIGINS) {
      others.push(await startUpstream());
      others.at(-1).server.keepAliveTimeout = 0;
      await callThrough(proxy.url, `${others.at(-1).url}/`);
    }
    await expect.poll(() => others[0].sockets.size).toBe(0);
    expect(others.at(-1).sockets.size).toBe(1);
  });
});
