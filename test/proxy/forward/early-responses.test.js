/** Responses that come, end or break off at awkward moments. */
import { once } from "node:events";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { launch } from "../../fixtures/cli.js";
import { call, open, rawConnection } from "../../fixtures/client.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { listen, startRawUpstream, startUpstream } from "../../fixtures/servers.js";

const LARGE = 5_000_000;
const upload = (method, framing) =>
  `${method} /api HTTP/1.1\r\nHost: localhost\r\n${framing}\r\n\r\n`;

test("a reset in a body that has no framing cuts the client off", async () => {
  const upstream = await startRawUpstream((socket) =>
    socket.write("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\npart"),
  );
  const proxy = await proxyFor(upstream.url);
  const client = rawConnection(proxy.url, "GET /api HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await expect.poll(() => client.text).toContain("part");
  for (const socket of upstream.sockets) socket.resetAndDestroy();
  expect(await client.closed).toMatch(/part\r\n$/);
  expect((await proxy.record()).error.code).toBe("upstream_protocol");
});

test.for(["write", "end"])(
  "a head whose body does not come (%s) still reaches the client",
  async (send) => {
    const upstream = await startRawUpstream((socket) =>
      socket[send]("HTTP/1.1 201 Made\r\nContent-Length: 10\r\n\r\n"),
    );
    expect((await open((await proxyFor(upstream.url)).base)).statusCode).toBe(201);
  },
);

test("a provider that refuses an upload and hangs up is still heard", async () => {
  // In a process of its own, so that its reset can come between two of the proxy's writes.
  const script = `require("net").createServer((socket) => socket.on("error", () => {}).once("data", () => {
      socket.pause().write("HTTP/1.1 401 No\\r\\nContent-Length: 2\\r\\n\\r\\nno", () => socket.destroy());
    })).listen(0, "127.0.0.1", function () { console.log(String(this.address().port)); })`;
  const port = await launch(process.execPath, ["-e", script]).printed(/(\d+)\n/);
  const proxy = await proxyFor(`http://127.0.0.1:${port}`);
  for (let count = 0; count < 10; count++) {
    const client = rawConnection(
      proxy.url,
      upload("POST", `Content-Length: ${LARGE}`) + "x".repeat(LARGE),
    );
    await expect.poll(() => client.text).toMatch(/^HTTP/);
    expect(client.text).toMatch(/^HTTP\/1.1 401 /);
  }
});

test("a provider that says yes at once still gets the whole upload", async () => {
  let received = 0;
  const upstream = await startRawUpstream((socket, text) => {
    if (received === 0) socket.write("HTTP/1.1 202 Accepted\r\nContent-Length: 0\r\n\r\n");
    received += text.length - (received === 0 ? text.indexOf("\r\n\r\n") + 4 : 0);
  });
  const client = rawConnection(
    (await proxyFor(upstream.url)).url,
    `${upload("POST", `Content-Length: ${LARGE}`)}x`,
  );
  await expect.poll(() => client.text).toContain("202");
  client.socket.write("x".repeat(LARGE - 1));
  await expect.poll(() => received).toBe(LARGE);
});

test("a chunked DELETE that was cut short is not replayed as if it were whole", async () => {
  const upstream = await listen(http.createServer(() => {}));
  const proxy = await proxyFor(upstream.url);
  const client = rawConnection(
    proxy.url,
    `${upload("DELETE", "Transfer-Encoding: chunked")}5\r\nids=1\r\n`,
  );
  await expect.poll(() => upstream.sockets.size).toBe(1);
  client.socket.destroy();
  await proxy.record();
  expect((await proxy.api("exchanges/1/replay", { method: "POST" })).json().error).toBe(
    "not_replayable",
  );
});

test("a shutdown waits for responses that have ended and are still being sent", async () => {
  const upstream = await startUpstream(({ target }) => {
    const body = Buffer.alloc(Number(target.slice(1)));
    return { body, headers: { "Content-Length": body.length } };
  });
  const proxy = await proxyFor(upstream.url, {}, { limits: { drainMs: 50_000 } });
  const fetchPaused = (size) => {
    const client = rawConnection(proxy.url, `GET /api/${size} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    client.socket.pause();
    return client;
  };
  // A first client shows how much the kernel buffers. One of the others then ends just past that.
  const first = fetchPaused(30_000_000);
  await sleep(1000);
  const [{ responseBytes: buffered }] = (await proxy.api("exchanges")).json();
  first.socket.destroy();
  const sizes = Array.from({ length: 12 }, (_, index) =>
    Math.max(1, buffered + (index - 8) * 32_768),
  );
  const clients = [];
  for (const size of sizes) await sleep(80, clients.push(fetchPaused(size)));
  await expect.poll(() => upstream.requests.length).toBe(sizes.length + 1);
  await sleep(300);
  const closed = proxy.close();
  await sleep(100);
  for (const { socket } of clients) socket.resume();
  const texts = await Promise.all(clients.map((client) => client.closed));
  expect(texts.map((text) => text.length - text.indexOf("\r\n\r\n") - 4)).toEqual(sizes);
  await closed;
});

test("after a declined h2c offer the connection is closed, and not left deaf", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  const client = rawConnection(proxy.url, upload("GET", "Connection: Upgrade\r\nUpgrade: h2c"));
  await once(client.socket, "end");
  expect(client.text).toMatch(/^HTTP\/1.1 200 .*Connection: close/s);
  expect((await call(proxy.base)).status).toBe(200);
});
