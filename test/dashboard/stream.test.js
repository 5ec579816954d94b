import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { MAX_CLIENTS } from "../../src/dashboard/stream.js";
import { call } from "../fixtures/client.js";
import { keyPath, keyText } from "../fixtures/files.js";
import { proxyFor, runProxy } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

/** Resolves with the client once it is open, or with the status that refused it. */
function watch({ dashboard, token }, { protocols = ["countersign.v1"], ...options } = {}) {
  const socket = new WebSocket(`${dashboard}/api/stream`, protocols, {
    headers: { Authorization: `Bearer ${token}` },
    ...options,
  });
  const messages = [];
  socket.on("message", (data) => messages.push(JSON.parse(data))).on("error", () => {});
  onTestFinished(() => socket.terminate());
  return new Promise((resolve) => {
    socket.on("open", () => resolve({ socket, messages }));
    socket.on("unexpected-response", (_request, response) => resolve(response.statusCode));
  });
}

test("the stream starts with the history, and shows a request as it starts and as it ends", async () => {
  let finish;
  const upstream = await startUpstream(({ target }) =>
    target === "/slow" ? new Promise((resolve) => (finish = resolve)) : {},
  );
  const proxy = await proxyFor(upstream.url);
  await call(`${proxy.base}/before`);
  const { messages } = await watch(proxy);
  const pending = call(`${proxy.base}/slow`);
  await expect
    .poll(() => finish && messages.at(-1)?.exchanges)
    .toMatchObject([{ id: 2, status: null, durationMs: null }]);
  finish({});
  await pending;
  await expect
    .poll(() => messages.at(-1).exchanges)
    .toMatchObject([{ id: 2, status: 200, durationMs: expect.any(Number) }]);
  expect(messages[0]).toMatchObject({ type: "snapshot", exchanges: [{ id: 1, path: "/before" }] });
});

test("events are batched, and none is lost", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  const { messages } = await watch(proxy);
  await Promise.all(Array.from({ length: 100 }, () => call(proxy.base)));
  const ended = () =>
    new Set(
      messages.flatMap(({ exchanges }) =>
        exchanges.filter(({ durationMs }) => durationMs !== null).map(({ id }) => id),
      ),
    );
  await expect.poll(() => ended().size).toBe(100);
  expect(messages.length).toBeLessThan(100);
});

test.for([
  [{ headers: {} }, 401],
  [{ headers: {}, protocols: ["countersign.v1", "bearer.d3Jvbmc"] }, 401],
  [{ origin: "https://evil.example" }, 403],
  [{ protocols: ["countersign.v0"] }, 400],
])("a handshake with %j is refused", async ([options, status]) => {
  expect(await watch(await runProxy({ upstreams: {} }), options)).toBe(status);
});

test("clients and their messages are capped", async () => {
  const proxy = await runProxy({ upstreams: {} });
  const [{ socket }] = await Promise.all(Array.from({ length: MAX_CLIENTS }, () => watch(proxy)));
  expect(await watch(proxy)).toBe(503);
  socket.send("a".repeat(2000));
  await once(socket, "close");
  await expect.poll(() => watch(proxy)).toHaveProperty("socket");
});

test("a client that stops reading is dropped, and requests go on", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  const [stalled, reading] = [await watch(proxy), await watch(proxy)];
  stalled.socket.pause();
  for (let count = 0; count < 500; count++)
    expect((await call(`${proxy.base}/${"a".repeat(50_000)}`)).status).toBe(200);
  stalled.socket.resume();
  await expect.poll(() => stalled.socket.readyState).toBe(WebSocket.CLOSED);
  expect(reading.socket.readyState).toBe(WebSocket.OPEN);
});

test("with dashboard.tls the stream is wss", async () => {
  const tls = { certFile: keyPath("tls-localhost.pem"), keyFile: keyPath("tls-key.pem") };
  const proxy = await runProxy({ dashboard: { tls }, upstreams: {} });
  const { socket } = await watch(proxy, { ca: keyText("tls-ca.pem"), origin: proxy.dashboard });
  expect([socket.url.slice(0, 4), socket.protocol]).toEqual(["wss:", "countersign.v1"]);
});
