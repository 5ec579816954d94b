import { once } from "node:events";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { call, connect, open, rawConnection } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import { FORM, startProvider } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { listen, startRawUpstream } from "../../fixtures/servers.js";

const MEBIBYTE = 1024 * 1024;
const formHead = (length, ...more) =>
  [
    "POST /api HTTP/1.1",
    "Host: localhost",
    `Content-Type: ${FORM["Content-Type"]}`,
    `Content-Length: ${length}`,
    ...more,
    "",
    "",
  ].join("\r\n");

test("headers may take 64 KiB", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  expect((await call(proxy.base, { headers: { A: "a".repeat(60_000) } })).status).toBe(200);
  expect(await call(proxy.base, { headers: { A: "a".repeat(500_000) } })).toMatchObject({
    status: 431,
    error: "headers_too_large",
  });
});

test("only a body that the signature needs is held, and so limited", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url, {}, { limits: { bufferedBodyBytes: 1000 } });
  const body = "a".repeat(4 * MEBIBYTE);
  for (const framing of [{}, { "Transfer-Encoding": "chunked" }]) {
    expect(await call(proxy.base, { headers: { ...FORM, ...framing }, body })).toMatchObject({
      status: 413,
      error: "body_too_large",
    });
    expect(
      (await call(proxy.base, { headers: { ...FORM, ...framing }, body: body.slice(0, 1000) }))
        .status,
    ).toBe(200);
    expect((await call(proxy.base, { headers: framing, body })).status).toBe(200);
  }
  expect(provider.requests).toHaveLength(4);
});

test("a body that is too large is refused before it is sent", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  expect(await rawConnection(proxy.url, formHead(10 ** 12, "Expect: 100-continue")).closed).toMatch(
    /^HTTP\/1.1 413/,
  );
});

test("held bodies share one budget, which a client that leaves gives back", async () => {
  const proxy = await proxyFor(
    (await startProvider()).url,
    {},
    { limits: { bufferedBodyBytes: 1000, totalBufferedBytes: 1500 } },
  );
  const post = () => call(proxy.base, { headers: FORM, body: "a".repeat(600) });
  const slow = rawConnection(proxy.url, formHead(1000, "Expect: 100-continue"));
  await expect.poll(() => slow.text).toContain("100 Continue");
  expect(await post()).toMatchObject({ status: 503, error: "overloaded" });
  slow.socket.destroy();
  await proxy.record(1);
  for (let count = 0; count < 5; count++) expect((await post()).status).toBe(200);
});

test("an upload that makes progress outlasts the timeout, and one that stalls does not", async () => {
  const proxy = await proxyFor((await startProvider()).url, { timeoutMs: 1500 });
  const stalled = rawConnection(
    proxy.url,
    "POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nx",
  );
  const request = http.request(proxy.base, { method: "POST", agent: false });
  const responded = once(request, "response");
  for (let part = 0; part < 20; part++) await sleep(100, request.write("x"));
  request.end();
  expect((await responded)[0].statusCode).toBe(200);
  await expect.poll(() => stalled.text).toContain("request_timeout");
});

test("headers and handshakes that never finish are cut off", async () => {
  const silent = await startRawUpstream(() => {});
  const proxy = await proxyFor(silent.url.replace("http", "https"));
  const tls = { certFile: keyPath("tls-localhost.pem"), keyFile: keyPath("tls-key.pem") };
  const secure = await proxyFor(silent.url, {}, { listen: { tls } });
  const tunnelClosed = async (bytes) => {
    const { socket } = await connect(proxy.url, `127.0.0.1:${silent.port}`);
    socket.resume().write(bytes, "latin1");
    await once(socket, "close");
  };
  const [headers, upstream] = await Promise.all([
    rawConnection(proxy.url, "GET /api HTTP/1.1\r\n").closed,
    call(proxy.base),
    rawConnection(proxy.url).closed,
    rawConnection(secure.url, "\x16").closed,
    rawConnection(proxy.dashboard, "GET /api/stream HTTP/1.1\r\n").closed,
    tunnelClosed(""),
    tunnelClosed("\x16\x03"),
    tunnelClosed("GET / HT"),
  ]);
  expect(headers).toContain("Countersign-Error: request_timeout");
  expect(upstream.json().message).toContain("did not finish the TLS handshake within 10000 ms");
});

test("a connection with over 1,000 pipelined requests waiting is closed", async () => {
  const proxy = await proxyFor((await listen(http.createServer(() => {}))).url);
  const request = "GET /api HTTP/1.1\r\nHost: localhost\r\n\r\n";
  expect(await rawConnection(proxy.url, request.repeat(1002)).closed).toBe("");
});

/** Writes until the sink has taken nothing for a while, and says how much it took. */
async function fill(sink) {
  let written = 0;
  for (; written < 256 * MEBIBYTE; written += MEBIBYTE) {
    sink.write(Buffer.alloc(MEBIBYTE));
    if (!(await once(sink, "drain", { signal: AbortSignal.timeout(500) }).catch(() => false)))
      break;
  }
  return written;
}

test("a client that does not read holds the upstream back", async () => {
  let filled;
  const upstream = await listen(
    http.createServer((_request, response) => (filled = fill(response))),
  );
  await open((await proxyFor(upstream.url)).base);
  expect(await filled).toBeLessThan(64 * MEBIBYTE);
});

test("an upstream that does not read holds the client back", async () => {
  const upstream = await listen(http.createServer(() => {}));
  const request = http.request((await proxyFor(upstream.url)).base, {
    method: "POST",
    agent: false,
  });
  expect(await fill(request.on("error", () => {}))).toBeLessThan(64 * MEBIBYTE);
});
