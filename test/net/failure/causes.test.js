/** Each piece of advice is checked by causing its error, and where it names a setting, by taking it. */
import tls from "node:tls";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { call, callThrough } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import { proxyFor } from "../../fixtures/proxy.js";
import {
  closedPort,
  listen,
  startChainedProxy,
  startRawUpstream,
  startUpstream,
  tlsIdentity,
} from "../../fixtures/servers.js";

const TRUST = { caFile: keyPath("tls-ca.pem") };

const secured = async (options) =>
  (await startUpstream(undefined, { tls: { ...tlsIdentity(), ...options } })).url;
const respondingWith = async (bytes) =>
  (await startRawUpstream((socket) => socket.end(bytes, "latin1"))).url;
const get = async (url, upstream) => call((await proxyFor(url, upstream)).base);
const messageOf = async (url, upstream) => (await get(url, upstream)).json().message;
const closedUrl = async () => `http://127.0.0.1:${await closedPort()}`;

function setEnvironment(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

/** A TLS 1.2 ServerHello without renegotiation_info, which no current library would send. */
const OLD_SERVER_HELLO = `\x16\x03\x03\x00\x2a\x02\x00\x00\x26\x03\x03${"r".repeat(32)}\x00\xc0\x2f\x00`;

describe("tls.legacy", () => {
  const weak = { minVersion: "TLSv1", ciphers: "DEFAULT:@SECLEVEL=0" };

  test.for([
    ["TLS 1.0", { ...weak, maxVersion: "TLSv1" }],
    ["TLS 1.1", { ...weak, maxVersion: "TLSv1.1" }],
    ["SHA-1 signatures", { ...weak, maxVersion: "TLSv1.2", sigalgs: "ECDSA+SHA1" }],
  ])("is named for a server with only %s, and gets through", async ([, options]) => {
    const url = await secured(options);
    expect((await get(url, { tls: TRUST })).json()).toEqual({
      error: "upstream_tls",
      message: expect.stringContaining('"tls.legacy": true'),
    });
    expect((await get(url, { tls: { ...TRUST, legacy: true } })).status).toBe(200);
  });

  test("is named for unsafe renegotiation, and lets the handshake go on", async () => {
    const url = (await respondingWith(OLD_SERVER_HELLO)).replace("http", "https");
    expect(await messageOf(url)).toMatch(/unsafe TLS renegotiation.*"tls.legacy": true/);
    expect(await messageOf(url, { tls: { legacy: true } })).toMatch(/closed the connection/);
  });

  test("still checks the certificate", async () => {
    const url = await secured({ ...weak, maxVersion: "TLSv1" });
    expect(await messageOf(url, { tls: { legacy: true } })).toMatch(/not trusted/);
  });
});

test.for(["TLSv1.2", "TLSv1.3"])(
  "a %s server that wants a client certificate has tls.certFile named",
  async (maxVersion) => {
    const url = await secured({ requestCert: true, ca: tlsIdentity("tls-ca").cert, maxVersion });
    expect(await messageOf(url, { tls: TRUST })).toContain('"tls.certFile"');
  },
);

test.for(["TLSv1.2", "TLSv1.3"])(
  "a %s server that hangs up on a client certificate has tls.certFile named",
  async (maxVersion) => {
    const url = await secured({ requestCert: true, ca: [], maxVersion });
    const identity = { certFile: keyPath("tls-localhost.pem"), keyFile: keyPath("tls-key.pem") };
    expect(await messageOf(url, { tls: { ...TRUST, ...identity } })).toMatch(
      /turned down.*"tls.certFile"/,
    );
  },
);

test("a server that speaks only HTTP/2 is not taken for plain HTTP", async () => {
  const { port } = await listen(tls.createServer({ ...tlsIdentity(), ALPNProtocols: ["h2"] }));
  expect(await messageOf(`https://127.0.0.1:${port}`, { tls: TRUST })).toMatch(
    /does not speak HTTP\/1.1/,
  );
});

describe("lenientHttp", () => {
  const OK = "HTTP/1.1 200 OK\r\n";
  const CHUNKED = "Transfer-Encoding: chunked\r\n";

  test.for([
    ["a control byte", `${OK}Set-Cookie: a=\x01\r\nX: a\0b\r\n\r\nok`, { x: "a b" }],
    ["bare line feeds", "HTTP/1.1 200 OK\nX: a\n\nok", { x: "a" }],
    ["a folded line", `${OK}X: a\r\n b\r\n\r\nok`, { x: "a b" }],
    ["a length beside chunks", `${OK}Content-Length: 1\r\n${CHUNKED}\r\n2\r\nok\r\n0\r\n\r\n`, {}],
  ])("is named for %s, and passes on a valid response", async ([, bytes, headers]) => {
    const url = await respondingWith(bytes);
    expect((await get(url)).json()).toEqual({
      error: "upstream_protocol",
      message: expect.stringContaining('"lenientHttp": true'),
    });
    expect(await get(url, { lenientHttp: true })).toMatchObject({
      status: 200,
      text: "ok",
      headers,
    });
  });

  test("keeps a faulty trailer from the client", async () => {
    const url = await respondingWith(`${OK}${CHUNKED}\r\n2\r\nok\r\n0\r\nA: \x01\r\nB: 2\r\n\r\n`);
    expect((await get(url, { lenientHttp: true })).trailers).toEqual({ b: "2" });
  });

  test("is named in the record when the fault is in the body", async () => {
    const proxy = await proxyFor(await respondingWith(`${OK}${CHUNKED}\r\n2 \r\nok\r\n0\r\n\r\n`));
    await call(proxy.base).catch(() => {});
    expect((await proxy.record()).error.message).toContain('"lenientHttp": true');
  });

  test.for([`${OK}A b: c\r\n\r\n`, `${OK}Content-Length: x\r\n\r\n`, "HTTP/1.1 20 OK\r\n\r\n"])(
    "is not advised for %j, which it does not fix",
    async (bytes) => {
      const url = await respondingWith(bytes);
      expect(await messageOf(url)).toContain("does not accept this either");
      expect((await get(url, { lenientHttp: true })).status).toBe(502);
    },
  );
});

describe("with HTTPS_PROXY set", () => {
  test("an upstream that cannot be reached suggests it, and does not quote it", async () => {
    setEnvironment("HTTPS_PROXY", "http://me:hidden@127.0.0.1:1");
    const message = await messageOf(await closedUrl());
    expect(message).toContain('"proxy": "${HTTPS_PROXY}"');
    expect(message).not.toContain("hidden");
  });

  test("one that was reached, or has a proxy, does not", async () => {
    setEnvironment("HTTPS_PROXY", "http://127.0.0.1:1");
    expect(await messageOf(await secured())).not.toContain("HTTPS_PROXY");
    expect(await messageOf(await secured(), { proxy: await closedUrl() })).toMatch(
      /^The chained proxy \S+ refused the connection. Check "proxy". \(ECONNREFUSED\)$/,
    );
  });
});

test.for([
  [407, /user name and password/],
  [403, /allow tunnels/],
  [503, /could not connect there/],
])("a chained proxy's %i gets its own advice", async ([status, advice]) => {
  const proxy = (await startChainedProxy(0, status)).url;
  expect(await messageOf(await secured(), { proxy })).toMatch(advice);
});

test("a host that passes through is given no advice on settings that it does not have", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  const { message } = (await callThrough(proxy.url, `${await closedUrl()}/`)).json();
  expect(message).toMatch(/refused the connection. It is no upstream's host/);
});

test("a chained proxy with a certificate that is not trusted is not blamed on tls.caFile", async () => {
  const chained = await listen(tls.createServer(tlsIdentity()));
  const proxy = `https://127.0.0.1:${chained.port}`;
  expect(await messageOf(await secured(), { proxy, tls: TRUST })).toMatch(
    /chained proxy .* not trusted.*NODE_EXTRA_CA_CERTS/,
  );
});
