import { expect, test } from "vitest";
import { rawConnection } from "../../fixtures/client.js";
import { proxyFor } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

const CLOSING = "HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n";
const KEEPING = "HTTP/1.1\r\nHost: localhost\r\n";

async function sendAndShut(bytes, response) {
  const upstream = await startUpstream(response);
  const client = rawConnection((await proxyFor(upstream.url)).url);
  client.socket.end(bytes);
  return { upstream, client };
}

test.for([
  ["HTTP/1.0", "GET /api HTTP/1.0\r\n\r\n", 1],
  ["Connection: close, with a body", `POST /api ${CLOSING}Content-Length: 2\r\n\r\nab`, 1],
  ["the last of two requests", `GET /api ${KEEPING}\r\nGET /api ${CLOSING}\r\n`, 2],
])("a client that shuts its sending side after %s gets its response", async ([, bytes, count]) => {
  const { client } = await sendAndShut(bytes);
  expect((await client.closed).match(/HTTP\/1.1 200 OK\r\n.*?\r\n\r\n(?:2\r\n)?ok/gs)).toHaveLength(
    count,
  );
});

test("a response that comes after the proxy has probed is whole", async () => {
  let finish;
  const { client } = await sendAndShut(
    "GET /api HTTP/1.0\r\n\r\n",
    () => new Promise((resolve) => (finish = resolve)),
  );
  await expect.poll(() => finish && client.text).toMatch(/^HT/);
  finish({ body: "late" });
  expect(await client.closed).toMatch(/^HTTP\/1.1 200 OK\r\n.*\r\n\r\nlate$/s);
});

test("such a client that has in fact left frees the upstream", async () => {
  const { client, upstream } = await sendAndShut(`GET /api ${CLOSING}\r\n`, () => {});
  await expect.poll(() => upstream.requests.length).toBe(1);
  client.socket.destroy();
  await expect.poll(() => upstream.sockets.size).toBe(0);
});

test.for([
  ["a request that asks for keep-alive", `GET /api ${KEEPING}\r\n`],
  ["half a request", `POST /api ${CLOSING}Content-Length: 9\r\n\r\nab`],
])("after %s, it counts as leaving", async ([, bytes]) => {
  const { client } = await sendAndShut(bytes, () => {});
  expect(await client.closed).toBe("");
});

test.for([
  ["HTTP/2", "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", /It is HTTP\/2/],
  ["an unknown version", "GET /api HTTP/1.7\r\n\r\n", /Use HTTP\/1.1/],
  ["a space in the URL", "GET /api/a b HTTP/1.1\r\n\r\n", /Percent-encode spaces/],
  ["a control byte in the URL", "GET /api/\x01 HTTP/1.1\r\n\r\n", /Percent-encode/],
  ["TLS on a plain port", "\x16\x03\x01\x02", /the right scheme/],
])("%s gets its own advice", async ([, bytes, advice]) => {
  expect(await (await sendAndShut(bytes)).client.closed).toMatch(advice);
});
