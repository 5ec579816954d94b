import { once } from "node:events";
import { brotliCompressSync, createGzip, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { call, callThrough, open } from "../../../fixtures/client.js";
import { startProvider } from "../../../fixtures/provider.js";
import { proxyFor } from "../../../fixtures/proxy.js";

const JSON_TYPE = { "Content-Type": "application/hal+json; charset=utf-8" };
const page = (base) => JSON.stringify({ name: "é", next: `${base}/orders?page=2` });

/** `handle` gets the page that the upstream would send. */
async function setUp(handle, upstream = { rewriteBodyUrls: true }) {
  const provider = await startProvider((request, response) => handle(page(url), request, response));
  const url = `${provider.url}/v1`;
  return { provider, url, proxy: await proxyFor(url, upstream) };
}

/** RFC 8878: one frame with one block that is not compressed. */
function zstdRaw(text) {
  const head = Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0, 0, 0, 0);
  head.writeUIntLE((Buffer.byteLength(text) << 3) | 1, 6, 3);
  return Buffer.concat([head, Buffer.from(text)]);
}

test.for([
  ["identity", Buffer.from],
  ["gzip", gzipSync],
  ["deflate", deflateSync],
  ["Deflate", deflateRawSync],
  ["br", brotliCompressSync],
  ["zstd", zstdRaw],
  ["gzip, br", (text) => brotliCompressSync(gzipSync(text))],
])("a link in a body in %s leads to a signed request", async ([coding, compress]) => {
  const { proxy, url } = await setUp((text) => {
    const body = compress(text);
    const described = {
      "Content-Length": body.length,
      "Content-MD5": "x",
      "Accept-Ranges": "bytes",
    };
    return { body, headers: { ...JSON_TYPE, ...described, "Content-Encoding": coding } };
  });
  const { text, headers, json } = await call(`${proxy.base}/orders`);
  expect(text).toBe(page(proxy.base));
  expect(Object.keys(headers).filter((name) => /^(?:content|accept)-/.test(name))).toEqual([
    "content-type",
  ]);
  expect((await call(json().next)).status).toBe(200);
  expect(JSON.stringify(await proxy.record())).toContain(`${url}/orders?page=2`);
});

test.for([
  ["a type that is no text", { headers: { "Content-Type": "application/pdf" } }],
  ["an unknown coding", { headers: { ...JSON_TYPE, "Content-Encoding": "other" } }],
  ["a range", { status: 206, headers: { ...JSON_TYPE, "Content-Range": "bytes 0-9/99" } }],
  ["a 401", { status: 401, headers: JSON_TYPE }],
])("%s passes as it is", async ([, response]) => {
  const { proxy, url } = await setUp((body) => ({ ...response, body }));
  expect((await call(proxy.base)).text).toBe(page(url));
});

test("nothing is rewritten unasked, or in forward mode", async () => {
  const response = (body) => ({ body, headers: JSON_TYPE });
  const [off, on] = [await setUp(response, {}), await setUp(response)];
  expect((await call(off.proxy.base)).text).toBe(page(off.url));
  expect((await callThrough(on.proxy.url, on.url)).text).toBe(page(on.url));
});

test("an ETag turns weak, and still works in If-None-Match and If-Match, but not in If-Range", async () => {
  const { proxy, provider } = await setUp((body, { headers }) =>
    headers["if-none-match"] === '"v1"'
      ? { status: 304, headers: { ETag: '"v1"' } }
      : {
          body,
          headers: { ...JSON_TYPE, ETag: '"v1"', "Content-Length": Buffer.byteLength(body) },
        },
  );
  const { etag } = (await call(proxy.base)).headers;
  expect(etag).toMatch(/^W\/"/);
  const head = (await call(proxy.base, { method: "HEAD" })).headers;
  expect([head.etag, head["content-length"]]).toEqual([etag, undefined]);
  expect(await call(proxy.base, { headers: { "If-None-Match": etag } })).toMatchObject({
    status: 304,
    headers: { etag },
  });
  await call(proxy.base, { headers: { "If-Match": `${etag}, W/"own"`, "If-Range": etag } });
  expect(provider.requests.at(-1).headers).toMatchObject({
    "if-match": '"v1", W/"own"',
    "if-range": etag,
  });
});

test("each event of a compressed stream arrives before the next is sent, until the client leaves", async () => {
  const gzip = createGzip();
  const { proxy, provider, url } = await setUp((_text, _request, response) => {
    response.writeHead(200, { "Content-Type": "text/event-stream", "Content-Encoding": "gzip" });
    response.flushHeaders();
    gzip.pipe(response);
  });
  const response = await open(proxy.base);
  for (const id of [1, 2]) {
    gzip.write(`data: ${url}/${id}\n\n`);
    gzip.flush();
    expect(String(await once(response, "data"))).toBe(`data: ${proxy.base}/${id}\n\n`);
  }
  response.destroy();
  await expect.poll(() => provider.sockets.size).toBe(0);
});

test("a large body is rewritten whole, with its trailers", async () => {
  const { proxy } = await setUp((text, _request, response) => {
    response.writeHead(200, JSON_TYPE).write(text.repeat(40_000));
    response.addTrailers({ Count: "40000", "Content-Digest": "x" });
    response.end();
  });
  const { text, trailers } = await call(proxy.base);
  expect([text === page(proxy.base).repeat(40_000), trailers]).toEqual([true, { count: "40000" }]);
});

test.for([
  [/does not decode/, (response, body) => response.end(body.subarray(0, -9))],
  [/broke off/, (response, body) => response.write(body.subarray(0, 20), () => response.destroy())],
])("a body that %s is not passed off as whole", async ([message, send]) => {
  const { proxy } = await setUp((text, _request, response) => {
    send(response.writeHead(200, { ...JSON_TYPE, "Content-Encoding": "gzip" }), gzipSync(text));
  });
  await expect(call(proxy.base)).rejects.toThrow();
  expect((await proxy.record()).error.message).toMatch(message);
});
