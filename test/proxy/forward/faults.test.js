import { once } from "node:events";
import http from "node:http";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { casesOf } from "../../fixtures/cases.js";
import { call, rawConnection } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import { FORM, protocolOf, startProvider } from "../../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt } from "../../fixtures/proxy.js";
import {
  closedPort,
  listen,
  startChainedProxy,
  startRawUpstream,
  startUpstream,
  tlsIdentity,
  UNRESOLVABLE_HOST,
} from "../../fixtures/servers.js";

const TRUST = { tls: { caFile: keyPath("tls-ca.pem") } };
const secured = async (name) => (await startUpstream(undefined, { tls: tlsIdentity(name) })).url;
const respondingWith = async (bytes) => (await startRawUpstream((socket) => socket.end(bytes))).url;
const openSockets = () =>
  process.getActiveResourcesInfo().filter((name) => name === "TCPSocketWrap").length;

test.for([
  [
    "a refused connection",
    async () => [`http://127.0.0.1:${await closedPort()}`],
    "upstream_unreachable",
    /refused the connection. Check that it is running/,
  ],
  [
    "an unknown host",
    async () => [`http://${UNRESOLVABLE_HOST}`],
    "upstream_unreachable",
    /not found in DNS. Check the host/,
  ],
  [
    "a connection closed at once",
    async () => [await respondingWith("")],
    "upstream_unreachable",
    /closed the connection/,
  ],
  [
    "an untrusted certificate",
    async () => [await secured()],
    "upstream_tls",
    /not trusted.*tls\.caFile/,
  ],
  [
    "an expired certificate",
    async () => [await secured("tls-expired"), TRUST],
    "upstream_tls",
    /expired/,
  ],
  [
    "a certificate for another name",
    async () => [await secured("tls-other-name"), TRUST],
    "upstream_tls",
    /another name/,
  ],
  [
    "https to a plain server",
    async () => [(await startUpstream()).url.replace("http", "https")],
    "upstream_tls",
    /start "url" with http:/,
  ],
  [
    "a response that is not HTTP",
    async () => [await respondingWith("SSH-2.0\r\n")],
    "upstream_protocol",
    /not valid HTTP/,
  ],
  [
    "oversized response headers",
    async () => [await respondingWith(`HTTP/1.1 200 OK\r\nA: ${"a".repeat(70_000)}\r\n\r\n`)],
    "upstream_protocol",
    /64 KiB/,
  ],
  [
    "a chained proxy that refuses",
    async () => [(await startUpstream()).url, { proxy: (await startChainedProxy(0, 407)).url }],
    "upstream_unreachable",
    /chained proxy .* returned 407/,
  ],
])("%s gets its code, and a message with the fix", async ([, setUp, error, message]) => {
  const response = await call((await proxyFor(...(await setUp()))).base);
  expect([response.status, response.json()]).toEqual([
    502,
    { error, message: expect.stringMatching(message) },
  ]);
});

test("tls.insecure accepts any certificate, and warns at start", async () => {
  const proxy = await proxyFor(await secured("tls-other-name"), { tls: { insecure: true } });
  expect((await call(proxy.base)).status).toBe(200);
  expect(proxy.logs[0]).toMatchObject({
    level: "warn",
    message: expect.stringContaining("tls.insecure"),
  });
});

describe("when a kept-alive connection turns out closed", () => {
  /** `fault` meets each request to /fault that comes on a used connection, or on any if `always`. */
  async function sendTwice(options, fault = (socket) => socket.destroy(), always = false) {
    const used = new WeakSet();
    const provider = await startProvider(({ socket, target }) => {
      if (target === "/fault" && (always || used.has(socket))) return void fault(socket);
      used.add(socket);
      return {};
    });
    const proxy = await proxyFor(provider.url);
    await Promise.all([call(proxy.base), call(proxy.base)]);
    const { status } = await call(`${proxy.base}/fault`, options);
    const nonces = provider.requests.slice(2).map((request) => protocolOf(request).oauth_nonce);
    return { status, sent: nonces.length, nonces: new Set(nonces).size };
  }

  test.for([
    { method: "GET" },
    { method: "DELETE" },
    { method: "PUT", headers: FORM, body: "a=1" },
  ])("%j is signed afresh and sent again", async (options) => {
    expect(await sendTwice(options)).toEqual({ status: 200, sent: 2, nonces: 2 });
  });

  test.for([
    { method: "POST" },
    { method: "PATCH", headers: FORM, body: "a=1" },
    { method: "PUT", body: "streamed" },
    { method: "GET", headers: { "X-HTTP-Method-Override": "POST" } },
  ])("%j is not", async (options) => {
    expect(await sendTwice(options)).toMatchObject({ status: 502, sent: 1 });
  });

  test("a request whose response had begun is not sent again", async () => {
    expect(await sendTwice({}, (socket) => socket.end("HTTP/1.1 200 OK\r\n"))).toMatchObject({
      status: 502,
      sent: 1,
    });
  });

  test("there is only one retry", async () => {
    expect(await sendTwice({}, undefined, true)).toMatchObject({ status: 502, sent: 2 });
  });
});

test("a response that comes before the upload ends is relayed, and the connection stays usable", async () => {
  const upstream = await listen(
    http.createServer((_request, response) => response.writeHead(413).end("too much")),
  );
  const client = rawConnection(
    (await proxyFor(upstream.url)).url,
    "POST /api HTTP/1.1\r\nHost: localhost\r\nContent-Length: 500000\r\n\r\nx",
  );
  await expect.poll(() => client.text).toContain("too much");
  client.socket.write(
    `${"x".repeat(499_999)}GET /_countersign/health HTTP/1.1\r\nHost: localhost\r\n\r\n`,
  );
  await expect.poll(() => client.text).toContain('"ok"');
});

test("no bytes from a client or an upstream end the process or leak a socket", async () => {
  let rawResponse = "";
  const upstream = await startRawUpstream((socket) => socket.end(rawResponse, "latin1"));
  const provider = await startProvider();
  const proxy = await runProxy({
    unmatched: "deny",
    upstreams: {
      api: upstreamAt(upstream.url, { oauth1: { signMultipart: true } }),
      sound: upstreamAt(provider.url),
    },
  });
  const before = openSockets();
  const junk = fc.string({
    unit: fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)),
    maxLength: 6,
  });
  const oneOf = (...choices) =>
    fc.oneof({ arbitrary: fc.constantFrom(...choices), weight: 12 }, junk);
  const header = oneOf(
    "Content-Length: 3",
    "Content-Length: 0",
    "Transfer-Encoding: chunked",
    "Trailer: A",
    "Expect: 100-continue",
    "Expect: other",
    "Connection: Upgrade\r\nUpgrade: websocket",
    "Connection: close",
    "Content-Encoding: gzip",
    "Location: //[",
    "Location: /a\xff",
    `Content-Type: ${FORM["Content-Type"]}`,
    "Content-Type: multipart/form-data; boundary=b",
    'Authorization: OAuth oauth_x="%',
    "WWW-Authenticate: OAuth oauth_problem=%",
  );
  const body = oneOf(
    "",
    "a=%",
    "3\r\nabc\r\n0\r\n\r\n",
    "3\r\nab",
    "0\r\nA: \xff\r\n\r\n",
    "\x16\x03\x01",
    "GET&http%3A%2F%2F[&%",
  );
  const message = (firstLine) =>
    fc
      .tuple(firstLine, fc.array(header, { maxLength: 3 }), body)
      .map(([line, headers, rest]) => [line, ...headers, "", rest].join("\r\n"));
  const requestLine = oneOf(
    "GET /api/%?%",
    "POST /api/\xff",
    "HEAD /api",
    `PUT ${upstream.url}/`,
    `CONNECT 127.0.0.1:${upstream.port}`,
  ).map((line) => `${line} HTTP/1.1\r\nHost: 127.0.0.1:${upstream.port}`);
  const statusLine = oneOf(
    "200 OK",
    "200 \x01",
    "401 No",
    "204 -",
    "302 -",
    "100 Continue",
    "101 Go",
    "999 X",
    "099 X",
  ).map((status) => `HTTP/1.1 ${status}`);

  await fc.assert(
    fc.asyncProperty(
      fc.array(message(requestLine), { minLength: 1, maxLength: 2 }),
      message(statusLine),
      fc.constantFrom("end", "resetAndDestroy"),
      async (requests, response, leave) => {
        rawResponse = response;
        const client = rawConnection(proxy.url, requests.join(""));
        await once(client.socket, "connect");
        await once(client.socket, "data", { signal: AbortSignal.timeout(20) }).catch(() => {});
        client.socket[leave]();
        await client.closed;
        expect(client.text).not.toContain("internal_error");
      },
    ),
    { numRuns: casesOf(600) },
  );
  await expect.poll(openSockets).toBeLessThanOrEqual(before);
  expect((await call(`${proxy.url}/sound`)).status).toBe(200);
  const exchanges = (await proxy.api("exchanges")).json();
  expect(exchanges.filter(({ durationMs }) => durationMs === null)).toEqual([]);
  expect((await proxy.api("har")).json().log.entries).toHaveLength(exchanges.length);
});
