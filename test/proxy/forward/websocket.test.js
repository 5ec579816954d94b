/** Numbers in the titles are issues of http-party/node-http-proxy. */
import { once } from "node:events";
import { expect, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { connect, rawConnection } from "../../fixtures/client.js";
import { signatureHolds } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { startRawUpstream, startUpstream } from "../../fixtures/servers.js";

const HANDSHAKE =
  "GET /api/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n";

async function startEcho() {
  const upstream = await startUpstream();
  const verifyClient = ({ req }) =>
    signatureHolds({
      method: req.method,
      origin: upstream.url,
      target: req.url,
      headers: req.headers,
    });
  new WebSocketServer({ server: upstream.server, verifyClient }).on("connection", (socket) => {
    socket.on("message", (data) => socket.send(`echo ${data}`));
  });
  return upstream;
}

test.for(["header", "query"])("an upgrade is signed in the %s and relayed", async (placement) => {
  const upstream = await startEcho();
  const proxy = await proxyFor(upstream.url, { oauth1: { placement } });
  const client = new WebSocket(`${proxy.base}/live?topic=a+b`, "chat");
  await once(client, "open");
  client.send("hello");
  expect([String((await once(client, "message"))[0]), client.protocol]).toEqual([
    "echo hello",
    "chat",
  ]);
  expect((await proxy.record()).status).toBe(101);
  client.terminate();
  await expect.poll(() => upstream.sockets.size).toBe(0);
});

test("an upgrade inside a tunnel is signed too", async () => {
  const upstream = await startEcho();
  const { socket } = await connect(
    (await proxyFor(upstream.url)).url,
    `127.0.0.1:${upstream.port}`,
  );
  const client = new WebSocket(`${upstream.url}/live`, { createConnection: () => socket });
  await once(client, "open");
  client.send("hello");
  expect(String((await once(client, "message"))[0])).toBe("echo hello");
});

test("bytes that come with either head are not lost", async () => {
  const upstream = await startRawUpstream((socket, text) =>
    socket.write(
      text.startsWith("GET")
        ? "HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\ngreeting "
        : text,
    ),
  );
  const client = rawConnection((await proxyFor(upstream.url)).url, `${HANDSHAKE}early`);
  await expect.poll(() => client.text).toMatch(/\r\n\r\ngreeting early$/);
});

test.for(["resetAndDestroy", "end"])(
  "a client's %s before the 101 frees the upstream (1468)",
  async (leave) => {
    const upstream = await startRawUpstream(() => {});
    const client = rawConnection((await proxyFor(upstream.url)).url, HANDSHAKE);
    await expect.poll(() => upstream.sockets.size).toBe(1);
    client.socket[leave]();
    await expect.poll(() => upstream.sockets.size).toBe(0);
  },
);

test("a refused handshake is relayed with sound framing (877)", async () => {
  const body = "x".repeat(1_000_000);
  const upstream = await startUpstream(() => ({ status: 403, body }));
  const client = new WebSocket(`${(await proxyFor(upstream.url)).base}/live`);
  const [, response] = await once(client, "unexpected-response");
  expect([response.statusCode, (await response.toArray()).join("")]).toEqual([403, body]);
});

test("an upgrade from another site is refused", async () => {
  const upstream = await startEcho();
  const client = new WebSocket((await proxyFor(upstream.url)).base, {
    origin: "https://evil.example",
  });
  const [, response] = await once(client, "unexpected-response");
  expect([response.headers["countersign-error"], upstream.sockets.size]).toEqual([
    "forbidden_origin",
    0,
  ]);
});
