import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { call, rawConnection } from "../fixtures/client.js";
import { CREDENTIALS, FORM } from "../fixtures/provider.js";
import { proxyFor } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

async function recorded(response, dashboard, request) {
  const proxy = await proxyFor((await startUpstream(() => response)).url, {}, { dashboard });
  await call(`${proxy.base}/a`, request);
  return { proxy, record: await proxy.record() };
}

describe("dashboard.bodyBytes", () => {
  test.for([
    [0, 10, 0],
    [10, 10, 10],
    [10, 11, 10],
    [3_000_000, 2_000_000, 2_000_000],
    [3_000_000, 3_000_001, 3_000_000],
  ])("of %i keeps of %i bytes %i", async ([bodyBytes, size, kept]) => {
    const body = "a".repeat(size);
    const { record } = await recorded({ body }, { bodyBytes }, { body });
    for (const { body } of [record.received, record.sent, record.response])
      expect([body.size, body.data.length, body.truncated]).toEqual([size, kept, kept < size]);
  });

  test.for([0, 3_000_000])("of %i leaves the diagnosis its evidence", async (bodyBytes) => {
    const refusal = { status: 401, body: `oauth_problem=token_expired&a=${"b".repeat(1e6)}` };
    const { record } = await recorded(refusal, { bodyBytes });
    expect(record.diagnosis.finding).toContain("token_expired");
  });
});

test.for([0, 100_000])("a record with %i bytes of padding is masked alike", async (padding) => {
  const upstream = await startUpstream(() => ({
    body: `${CREDENTIALS.tokenSecret} ${proxy.token} open-sesame-42${" ".repeat(padding)}`,
  }));
  const proxy = await proxyFor(upstream.url);
  await call(proxy.base, { headers: FORM, body: "password=open-sesame-42" });
  const { upstream: name, response, signature } = await proxy.record();
  expect([name, response.body.data.trim(), signature.key]).toEqual([
    "api",
    "[masked] [masked] [masked]",
    "[masked]&[masked]",
  ]);
  const { entries } = (await proxy.api("har")).json().log;
  expect(entries[0].response.content.text).toBe(response.body.data);
});

test("a stream under way shows what has come, but never the first half of a secret", async () => {
  let stream;
  const upstream = await startUpstream((_, response) => {
    stream = response.writeHead(200, { "Content-Type": "text/event-stream" });
    stream.write(`data: one\n\ndata: ${CREDENTIALS.tokenSecret.slice(0, 6)}`);
  });
  const proxy = await proxyFor(upstream.url);
  rawConnection(proxy.url, "GET /api HTTP/1.1\r\nHost: localhost\r\n\r\n");
  const body = async () => (await proxy.api("exchanges/1")).json().response?.body;
  await expect.poll(body).toMatchObject({ data: "data: one\n\ndata: ", truncated: false });
  stream.write(`${CREDENTIALS.tokenSecret.slice(6)}\n\n`);
  await expect.poll(body).toMatchObject({ data: "data: one\n\ndata: [masked]\n\n" });
});

test("a body downloads decoded and masked, as nothing that a browser would render", async () => {
  const headers = { "Content-Type": "text/html", "Content-Encoding": "gzip" };
  const page = { headers, body: gzipSync(`<p>${CREDENTIALS.consumerSecret}`) };
  const upload = { body: Buffer.alloc(101, 255) };
  const { proxy } = await recorded(page, { bodyBytes: 100 }, upload);
  const response = await proxy.api("exchanges/1/response-body");
  expect([String(response.body), response.headers]).toMatchObject([
    "<p>[masked]",
    {
      "content-type": "application/octet-stream",
      "content-disposition": 'attachment; filename="countersign-1-response-body"',
    },
  ]);
  const request = await proxy.api("exchanges/1/request-body");
  expect([request.body, request.headers["countersign-truncated"]]).toEqual([
    Buffer.alloc(100, 255),
    "true",
  ]);
  expect((await proxy.api("exchanges/2/request-body")).status).toBe(404);
});

describe("a search", () => {
  const search = async (proxy, text) =>
    (await proxy.api(`search?q=${encodeURIComponent(text)}`)).json();

  test.for([
    ["a/é", { body: String.raw`["a\/\u00e9"]` }],
    ['"id": 7', { body: '{"id":7}' }],
    ["two words", { headers: FORM, body: "a=two+words" }],
    ["NEEDLE", { body: Buffer.from("\0\xffneedle", "latin1") }],
    ["needle", { headers: { "Content-Encoding": "gzip" }, body: gzipSync("needle") }],
  ])("finds %j as it reads", async ([text, response]) => {
    const { proxy } = await recorded(response);
    expect(await search(proxy, text)).toMatchObject([
      { id: 1, places: ["response body"], isPartial: false },
    ]);
  });

  test.for([
    ["cut", { body: `${"a".repeat(300_000)}needle` }],
    ["withheld", { headers: { "Content-Encoding": "unknown" }, body: "needle" }],
  ])("says so when a body was %s", async ([, response]) => {
    const { proxy } = await recorded(response);
    expect(await search(proxy, "needle")).toMatchObject([{ id: 1, places: [], isPartial: true }]);
    expect((await proxy.api("exchanges?q=needle")).json()).toEqual([]);
  });

  test("does not find a secret", async () => {
    const { proxy } = await recorded({ body: CREDENTIALS.tokenSecret });
    expect(await search(proxy, CREDENTIALS.tokenSecret)).toEqual([]);
  });
});
