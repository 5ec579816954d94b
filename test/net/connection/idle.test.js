import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EndpointAgent } from "../../../src/net/connection/agent.js";
import {
  OLD_AFTER_MS,
  SILENCE_LIMIT_MS,
  SLOW_MEMORY_MS,
} from "../../../src/net/connection/idle.js";
import { endpointOf } from "../../../src/net/endpoint.js";
import { call } from "../../fixtures/client.js";
import { protocolOf, startProvider } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { listen, startRawUpstream } from "../../fixtures/servers.js";

const PAUSE_MS = 45_000;
const FORM = { "Content-Type": "application/x-www-form-urlencoded" };

const pass = (milliseconds) => vi.advanceTimersByTime(milliseconds);

/** Starts a relay to `port`. After `forget`, the connections that it has swallow all they get. */
async function startNat(port) {
  const pairs = [];
  const relay = net.createServer((client) => {
    const server = net.connect(port, "127.0.0.1").on("error", () => client.destroy());
    client.on("close", () => server.destroy());
    client.pipe(server).pipe(client);
    pairs.push([client, server]);
  });
  const nat = { ...(await listen(relay)), connections: () => pairs.length, swallowed: 0 };
  nat.forget = () => {
    for (const [client, server] of pairs) {
      server.unpipe();
      client.unpipe();
      client.on("data", () => nat.swallowed++).resume();
    }
  };
  return nat;
}

/** Starts a proxy with one idle connection, and stops the clock. /slow waits for the test. */
async function withIdleConnection(upstream) {
  const waiting = [];
  const provider = await startProvider(({ target }, response) =>
    target === "/slow" ? void waiting.push(response) : { headers: { "Content-Length": 2 } },
  );
  provider.server.keepAliveTimeout = 0;
  const nat = await startNat(provider.port);
  const { base } = await proxyFor(nat.url, upstream);
  const toFake = ["Date", "setTimeout", "clearTimeout", "setInterval", "clearInterval"];
  vi.useFakeTimers({ toFake });
  onTestFinished(() => void vi.useRealTimers());
  await call(base);
  return { base, nat, provider, waiting };
}

/** Waits for sockets without moving the clock, which `expect.poll` would do. */
async function until(isTrue) {
  const deadline = performance.now() + 20_000;
  while (!isTrue() && performance.now() < deadline) await new Promise(setImmediate);
  expect(isTrue()).toBe(true);
}

test.for([
  [undefined, 300_000],
  ["timeout=75", 74_000],
  ["timeout=3600", 300_000],
  ["timeout=1", undefined],
])("with Keep-Alive: %s, a connection may be idle for %s ms", async ([hint, limit]) => {
  const header = hint ? `Keep-Alive: ${hint}\r\n` : "";
  const { url } = await startRawUpstream((socket) =>
    socket.write(`HTTP/1.1 204 No Content\r\n${header}\r\n`),
  );
  const agent = new EndpointAgent(endpointOf(url), undefined);
  onTestFinished(() => agent.destroy());
  const request = http.get(url, { agent }, (response) => response.resume());
  const [socket] = await once(request, "socket");
  const setKeepAlive = vi.spyOn(socket, "setKeepAlive");
  await once(agent, "free");
  expect(Object.values(agent.freeSockets).flat()[0]?.timeout).toBe(limit);
  expect(setKeepAlive).toHaveBeenCalledWith(true, 1000);
});

describe("after a pause", () => {
  test.for(["GET", "HEAD", "OPTIONS"])("%s uses the old connection", async (method) => {
    const { base, nat } = await withIdleConnection();
    for (const pause of [PAUSE_MS, 290_000]) {
      pass(pause);
      expect((await call(base, { method })).status).toBe(200);
    }
    expect(nat.connections()).toBe(1);
  });

  test.for([
    { method: "POST" },
    { method: "PATCH", headers: FORM, body: "a=1" },
    { method: "PUT", headers: FORM, body: "a=1" },
    { method: "DELETE" },
    { method: "GET", headers: { "Content-Length": 8 }, body: "streamed" },
    { method: "GET", headers: { "X-HTTP-Method-Override": "POST" } },
  ])("%j uses a connection only until it is old", async (options) => {
    const { base, nat } = await withIdleConnection();
    pass(OLD_AFTER_MS);
    await call(base, options);
    expect(nat.connections()).toBe(1);
    pass(OLD_AFTER_MS + 1);
    nat.forget();
    expect((await call(base, options)).status).toBe(200);
    expect([nat.connections(), nat.swallowed]).toEqual([2, 0]);
  });

  test("a POST does not get the old connection that lies under a busy one", async () => {
    const { base, nat, waiting } = await withIdleConnection();
    const holdOne = async () => {
      const responded = call(`${base}/slow`);
      await until(() => waiting.length === 1);
      return () => waiting.pop().end() && responded;
    };
    let release = await holdOne();
    await call(base);
    await release();
    pass(PAUSE_MS);
    await call(base);
    release = await holdOne();
    expect(nat.connections()).toBe(2);
    await call(base, { method: "POST" });
    expect(nat.connections()).toBe(3);
    await release();
  });

  test("the 408 with which a server closed the connection is nobody's response", async () => {
    const { base, nat, provider } = await withIdleConnection();
    pass(PAUSE_MS);
    provider.requests[0].socket.end("HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\n\r\n");
    await until(() => nat.sockets.size === 0);
    expect((await call(base)).status).toBe(200);
  });
});

describe("a connection that died in silence", () => {
  test.for([
    { jump: 20_000, method: "POST", thenMs: 0 },
    { jump: 120_000, method: "GET", thenMs: 0 },
    { jump: 120_000, method: "GET", thenMs: 10_000 },
    { jump: -3_600_000, method: "POST", thenMs: 0 },
  ])("is not used after the clock jumps: %j", async ({ jump, method, thenMs }) => {
    const { base, nat } = await withIdleConnection();
    nat.forget();
    vi.setSystemTime(Date.now() + jump);
    pass(thenMs);
    expect((await call(base, { method })).status).toBe(200);
    expect(nat.swallowed).toBe(0);
  });

  test.for([
    [undefined, SILENCE_LIMIT_MS],
    [0, SILENCE_LIMIT_MS],
    [3000, 3000],
  ])("is given up, with timeoutMs %s, after %i ms", async ([timeoutMs, limit]) => {
    const { base, nat, provider } = await withIdleConnection({ timeoutMs });
    pass(PAUSE_MS);
    nat.forget();
    const responded = call(base);
    await until(() => nat.swallowed > 0);
    pass(limit);
    expect((await responded).status).toBe(200);
    expect([nat.connections(), provider.requests.length]).toEqual([2, 2]);
  });
});

describe("a slow server", () => {
  /** Sends a request that the server holds for `milliseconds`, and returns how often it arrived. */
  async function timesSent({ base, provider, waiting }, milliseconds) {
    const before = provider.requests.length;
    const responded = call(`${base}/slow`);
    await until(() => waiting.length === 1);
    pass(milliseconds);
    waiting.pop().end();
    expect((await responded).status).toBe(200);
    return provider.requests.length - before;
  }

  test("gets a request once on a connection that is not old", async () => {
    expect(await timesSent(await withIdleConnection(), 50_000)).toBe(1);
  });

  test("gets a request once if it responds within the limit", async () => {
    const setUp = await withIdleConnection();
    pass(PAUSE_MS);
    expect(await timesSent(setUp, SILENCE_LIMIT_MS - 1)).toBe(1);
    expect(setUp.nat.connections()).toBe(1);
  });

  test("gets a request once if it has given a sign of life", async () => {
    const { base, provider, waiting } = await withIdleConnection();
    pass(PAUSE_MS);
    const request = http.get(`${base}/slow`, { agent: false });
    await until(() => waiting.length === 1);
    waiting[0].writeProcessing();
    await once(request, "information");
    pass(50_000);
    waiting[0].end();
    const [response] = await once(request, "response");
    expect([response.resume().statusCode, provider.requests.length]).toEqual([200, 2]);
  });

  test("is mistaken for a dead connection once, and then gets no old one for a time", async () => {
    const setUp = await withIdleConnection();
    const { base, nat, provider, waiting } = setUp;
    pass(PAUSE_MS);
    const responded = call(`${base}/slow`);
    for (const arrivals of [1, 2]) {
      await until(() => waiting.length === arrivals);
      pass(2 * SILENCE_LIMIT_MS);
    }
    waiting.splice(0)[1].end();
    expect((await responded).status).toBe(200);
    expect(new Set(provider.requests.map((each) => protocolOf(each).oauth_nonce)).size).toBe(3);

    pass(PAUSE_MS);
    expect(await timesSent(setUp, 2 * SILENCE_LIMIT_MS)).toBe(1);

    pass(SLOW_MEMORY_MS - PAUSE_MS);
    await call(base);
    const connections = nat.connections();
    pass(PAUSE_MS);
    await call(base);
    expect(nat.connections()).toBe(connections);
  });
});
