/** What http-proxy gets wrong when it is left to itself. Numbers are issues of http-party/node-http-proxy. */
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import http from "node:http";
import { expect, test } from "vitest";
import { basic, call, open, rawConnection } from "../../fixtures/client.js";
import { FORM, startProvider } from "../../fixtures/provider.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { listen, startRawUpstream, startUpstream } from "../../fixtures/servers.js";

const proxyForRaw = async (bytes) =>
  proxyFor((await startRawUpstream((socket) => socket.write(bytes, "latin1"))).url);
const head = (line, ...headers) => [line, "Host: localhost", ...headers, "", ""].join("\r\n");

test.for(["//a//b/", "/a\\b", '/"q"/{x}|^`', "/a?x='\"{}<>", "/a?", "/%7e%2F;v=1"])(
  "the target %s arrives as it was signed (725, 775)",
  async (target) => {
    const provider = await startProvider();
    const proxy = await proxyFor(provider.url);
    expect((await call(proxy.base + target)).status).toBe(200);
    expect(provider.requests[0].target).toBe(target);
  },
);

test.for([FORM, { "Content-Type": "text/plain" }])(
  "a request with Expect and %j is told to go on, and is signed (1539, 667)",
  async (type) => {
    const provider = await startProvider();
    const proxy = await proxyFor(provider.url);
    const request = http.request(proxy.base, {
      method: "POST",
      agent: false,
      headers: { ...type, Expect: "100-continue" },
    });
    request.on("continue", () => request.end("a=1"));
    const [response] = await once(request, "response");
    expect([
      response.statusCode,
      String(provider.requests[0].body),
      provider.requests[0].headers.expect,
    ]).toEqual([200, "a=1", undefined]);
  },
);

test("no request waits in the agent's queue (1478)", async () => {
  const waiting = [];
  const provider = await startProvider(() => new Promise((resolve) => waiting.push(resolve)));
  const proxy = await proxyFor(provider.url);
  const calls = Array.from({ length: 300 }, (_, index) => call(`${proxy.base}//${index}`));
  await expect.poll(() => waiting.length).toBe(300);
  for (const response of waiting) response({});
  expect(new Set((await Promise.all(calls)).map(({ status }) => status))).toEqual(new Set([200]));
});

test.for(["DELETE", "OPTIONS", "GET"])(
  "the chunked body of a %s is not read as a second request (1721)",
  async (method) => {
    const provider = await startProvider();
    const proxy = await proxyFor(provider.url);
    const body = head("GET /smuggled HTTP/1.1");
    await call(proxy.base, { method, body, headers: { "Transfer-Encoding": "chunked" } });
    await call(proxy.base, {
      method,
      body,
      headers: { "Content-Length": body.length, Connection: "content-length" },
    });
    expect(provider.requests.map((request) => [request.target, String(request.body)])).toEqual([
      ["/", body],
      ["/", body],
    ]);
  },
);

test.for([
  ["before the response", () => {}],
  ["during the response", (_request, response) => void response.write("start")],
])("a client that leaves %s frees the upstream's socket (1586)", async ([, handle]) => {
  const provider = await startProvider(handle);
  // http-proxy notices only a client that leaves before its body has been read.
  const request = `${head("POST /api HTTP/1.1", "Content-Length: 1")}a`;
  const client = rawConnection((await proxyFor(provider.url)).url, request);
  await expect.poll(() => provider.requests.length).toBe(1);
  client.socket.destroy();
  await expect.poll(() => provider.sockets.size).toBe(0);
});

test.for(["Content-Length: 100\r\n\r\npart", "Transfer-Encoding: chunked\r\n\r\n4\r\npart\r\n"])(
  "an upstream that dies in %j cuts the client off",
  async (rest) => {
    const upstream = await startRawUpstream((socket) => socket.end(`HTTP/1.1 200 OK\r\n${rest}`));
    const proxy = await proxyFor(upstream.url);
    await expect(call(proxy.base)).rejects.toThrow(/aborted|hang up/);
    expect((await proxy.record()).error.code).toBe("upstream_protocol");
  },
);

test("the head of an event stream does not wait for its first event (1494)", async () => {
  const proxy = await proxyForRaw(
    "HTTP/1.1 200 OK\r\nX-Name: \xe9\r\nTransfer-Encoding: chunked\r\n\r\n",
  );
  expect((await open(proxy.base)).headers["x-name"]).toBe("\xe9");
});

test("a timeout gets 504 (1455)", async () => {
  const provider = await startProvider(() => {});
  const response = await call((await proxyFor(provider.url, { timeoutMs: 50 })).base);
  expect([response.status, response.error]).toEqual([504, "upstream_timeout"]);
  await expect.poll(() => provider.sockets.size).toBe(0);
});

test("the connection to an upstream is kept, also across a reload (859)", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await call(proxy.base);
  await proxy.reloadAfter(() => appendFileSync(proxy.file, "\n"));
  await call(proxy.base);
  expect(provider.requests[1].socket).toBe(provider.requests[0].socket);
});

test.for([
  ["GET", "200 OK", "Content-Length: 0"],
  ["GET", "204 No Content", "X: 1"],
  ["HEAD", "200 OK", "Transfer-Encoding: chunked"],
])(
  "Trailer on a %s that gets %s, with no chunks, is dropped (1647)",
  async ([method, status, header]) => {
    const proxy = await proxyForRaw(`HTTP/1.1 ${status}\r\nTrailer: X-Sum\r\n${header}\r\n\r\n`);
    const text = await rawConnection(
      proxy.url,
      head(`${method} /api HTTP/1.1`, "Trailer: X-Sum", "Connection: close"),
    ).closed;
    expect(text).toContain(`HTTP/1.1 ${status}`);
    expect(text).not.toContain("Trailer");
  },
);

test.for([
  "099 Low",
  "000 Zero",
  "101 Switching",
  "101 Switching\r\nConnection: Upgrade\r\nUpgrade: x",
])("the status %j is a protocol error (1080)", async (status) => {
  const proxy = await proxyForRaw(`HTTP/1.1 ${status}\r\nContent-Length: 0\r\n\r\n`);
  expect((await call(proxy.base)).error).toBe("upstream_protocol");
});

test("hop-by-hop headers stop at the proxy, both ways (1488)", async () => {
  const hops = {
    Connection: "X-Hop",
    "X-Hop": "1",
    "Proxy-Authenticate": "Basic",
    Upgrade: "h2c",
    "X-Kept": "1",
  };
  const provider = await startProvider(() => ({
    headers: { ...hops, "Countersign-Error": "forged" },
  }));
  const proxy = await proxyFor(provider.url);
  const response = await call(proxy.base, {
    headers: {
      ...hops,
      TE: "trailers",
      "Proxy-Authorization": basic("a", "b"),
      "Proxy-Connection": "keep-alive",
    },
  });
  expect(Object.keys(provider.requests[0].headers).sort()).toEqual([
    "authorization",
    "connection",
    "host",
    "x-kept",
  ]);
  expect(
    Object.keys(response.headers).filter((name) => /^(x-|proxy|upgrade|countersign)/.test(name)),
  ).toEqual(["x-kept"]);
});

test("headers keep their case, order and repeats, both ways (1107)", async () => {
  const headers = ["x-ODD", "1", "Other", "\xe9", "X-odd", "2"];
  const provider = await startProvider(() => ({ headers, body: Buffer.from("ok") }));
  const response = await call((await proxyFor(provider.url)).base, {
    headers: ["Host", "localhost", ...headers],
  });
  expect(provider.requests[0].rawHeaders.slice(2, 8)).toEqual(headers);
  expect(response.rawHeaders.slice(0, 6)).toEqual(headers);
});

test("trailers are relayed, both ways (1151)", async () => {
  const provider = await startProvider((_request, response) => {
    response.writeHead(200, { Trailer: "X-Out" }).addTrailers({ "X-Out": "2" });
    response.end("ok");
  });
  const request = `${head("POST /api HTTP/1.1", "Trailer: X-In", "Transfer-Encoding: chunked", "Connection: close")}1\r\na\r\n0\r\nX-In: 1\r\nCountersign-Token: t\r\n\r\n`;
  const text = await rawConnection((await proxyFor(provider.url)).url, request).closed;
  expect(provider.requests[0].trailers).toEqual({ "x-in": "1" });
  expect(text).toMatch(/0\r\nX-Out: 2\r\n\r\n$/);
});

test("a file name beyond ASCII survives in Content-Disposition", async () => {
  const value = 'attachment; filename="\xe2\x82\xac.pdf"';
  const proxy = await proxyForRaw(
    `HTTP/1.1 200 OK\r\nContent-Length: 2\r\nContent-Disposition: ${value}\r\n\r\nok`,
  );
  expect((await call(proxy.base)).headers["content-disposition"]).toBe(value);
});

test("more than two thousand headers all pass", async () => {
  const upstream = await startUpstream();
  const many = Array.from({ length: 2500 }, () => "a: 1");
  await rawConnection(
    (await proxyFor(upstream.url)).url,
    head("GET /api HTTP/1.1", ...many, "Z: last", "Connection: close"),
  ).closed;
  expect(upstream.requests[0].headers.z).toBe("last");
});

test("a request that offers h2c, as Java's client does, is an ordinary one", async () => {
  const provider = await startProvider();
  const headers = {
    ...FORM,
    Connection: "Upgrade, HTTP2-Settings",
    Upgrade: "h2c",
    "HTTP2-Settings": "AA",
  };
  const response = await call((await proxyFor(provider.url)).base, { headers, body: "a=1" });
  expect([response.status, String(provider.requests[0].body)]).toEqual([200, "a=1"]);
});

test("an HTTP/1.0 client needs no Host, and gets no chunks", async () => {
  const provider = await startProvider(() => ({ headers: { Trailer: "X" } }));
  expect(
    await rawConnection((await proxyFor(provider.url)).url, "GET /api HTTP/1.0\r\n\r\n").closed,
  ).toMatch(/^HTTP\/1.1 200 .*\r\n\r\nok$/s);
});

test("pipelined requests get their responses in order", async () => {
  const provider = await startProvider(({ target }) => ({ body: `<${target}>` }));
  const requests =
    head("GET /api/1 HTTP/1.1") +
    head("GET /none HTTP/1.1") +
    head("GET /api/3 HTTP/1.1", "Connection: close");
  expect(await rawConnection((await proxyFor(provider.url)).url, requests).closed).toMatch(
    /<\/1>.*unknown_upstream.*<\/3>/s,
  );
});

test("bodies stream both ways: each part arrives before the next is sent", async () => {
  const echo = await listen(http.createServer((request, response) => request.pipe(response)));
  const request = http.request((await proxyFor(echo.url)).base, { method: "POST", agent: false });
  request.write("first");
  const [response] = await once(request, "response");
  expect(String(await once(response, "data"))).toBe("first");
  request.end("second");
  expect(String(await once(response, "data"))).toBe("second");
});
