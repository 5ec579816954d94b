import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { har as validateHar } from "har-validator";
import { describe, expect, test } from "vitest";
import { call, rawConnection } from "../fixtures/client.js";
import { keyPath } from "../fixtures/files.js";
import { FORM, protocolOf, startProvider } from "../fixtures/provider.js";
import { proxyFor, runProxy } from "../fixtures/proxy.js";
import { startUpstream, tlsIdentity } from "../fixtures/servers.js";

const CAPTURE_BYTES = 256 * 1024;
const idsOf = (response) => response.json().map(({ id }) => id);

async function bodyRecordOf(response) {
  const proxy = await proxyFor((await startUpstream(() => response)).url);
  await call(proxy.base);
  return (await proxy.record()).response.body;
}

describe("the guards", () => {
  test.for([
    [{ Authorization: "" }, 401],
    [{ Authorization: "Bearer wrong" }, 401],
    [{ Host: "rebound.example" }, 403],
    [{ Origin: "http://localhost:3000" }, 403],
  ])("refuse %j on every route", async ([headers, status]) => {
    const proxy = await runProxy({ upstreams: {} });
    const actions = ["exchanges/1/replay", "exchanges/1/fix", "upstreams/a/login", "requests"];
    for (const path of [
      ...actions,
      "upstreams/a/logout",
      "exchanges",
      "exchanges/1",
      "exchanges/1/response-body",
      "search",
      "har",
      "upstreams",
    ]) {
      expect((await proxy.api(path, { headers })).status).toBe(status);
    }
  });

  test("put a generated token in the link, and never a configured one", async () => {
    expect((await runProxy({ upstreams: {} })).dashboardUrl).toMatch(
      /^http:\/\/127.0.0.1:\d+\/#token=\w{32}$/,
    );
    const configured = await runProxy({ dashboard: { token: "mine" }, upstreams: {} });
    expect([
      configured.dashboardUrl.includes("mine"),
      (await configured.api("exchanges")).status,
    ]).toEqual([false, 200]);
  });

  test("serve the page under a strict policy, and no other file", async () => {
    const { dashboard } = await runProxy({ upstreams: {} });
    const policy = (await call(`${dashboard}/`)).headers["content-security-policy"];
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|http|\*/);
    expect((await call(`${dashboard}/../../../package.json`)).status).toBe(404);
  });
});

test("a record has both requests, the response, the signature's details and the timing", async () => {
  const provider = await startProvider(() => ({ status: 201, body: "made" }), {
    tls: tlsIdentity(),
  });
  const proxy = await proxyFor(`${provider.url}/v1`, { tls: { caFile: keyPath("tls-ca.pem") } });
  await call(`${proxy.base}/a?z=1`, { headers: FORM, body: "b=x+y" });
  const { signature, ...record } = await proxy.record();
  const elapsed = expect.any(Number);
  expect(record).toMatchObject({
    received: { url: `${proxy.base}/a?z=1`, body: { data: "b=x+y" } },
    sent: {
      url: `${provider.url}/v1/a?z=1`,
      headers: expect.arrayContaining([
        ["Authorization", provider.requests[0].headers.authorization],
      ]),
    },
    response: { status: 201, body: { data: "made" } },
    timing: { connect: elapsed, tls: elapsed, wait: elapsed, transfer: elapsed },
  });
  expect([
    signature.parameters[0],
    signature.parameters[1].source,
    signature.parameters.at(-1).source,
  ]).toEqual([{ name: "b", value: "x%20y", source: "body" }, "protocol", "query"]);
  expect(signature).toMatchObject({
    method: "HMAC-SHA1",
    key: "[masked]&[masked]",
    signature: protocolOf(provider.requests[0]).oauth_signature,
  });
});

describe("a captured body", () => {
  test.for([
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["br", brotliCompressSync],
  ])("in %s is decoded, within a limit", async ([coding, compress]) => {
    const headers = { "Content-Encoding": coding };
    expect(await bodyRecordOf({ headers, body: compress("héllo") })).toMatchObject({
      data: "héllo",
      truncated: false,
    });
    const bomb = await bodyRecordOf({ headers, body: compress("a".repeat(5_000_000)) });
    expect([bomb.truncated, bomb.data.length <= CAPTURE_BYTES]).toEqual([true, true]);
  });

  test("is cut at 256 KiB, and says so", async () => {
    expect(await bodyRecordOf({ body: "a".repeat(300_000) })).toMatchObject({
      size: 300_000,
      truncated: true,
      data: "a".repeat(CAPTURE_BYTES),
    });
  });

  test("is base64 when it is not text", async () => {
    expect(await bodyRecordOf({ body: Buffer.from([0, 255]) })).toMatchObject({
      encoding: "base64",
      data: "AP8=",
    });
  });
});

test("the history is capped by count and by bytes, and can be searched and cleared", async () => {
  const upstream = await startUpstream(({ target }) => ({
    body: target === "/big" ? "a".repeat(200_000) : `Needle in ${target}`,
  }));
  const proxy = await proxyFor(
    upstream.url,
    {},
    { dashboard: { history: 8, historyBytes: 1024 * 1024 } },
  );
  for (let count = 1; count <= 10; count++) await call(`${proxy.base}/${count}`);
  expect(idsOf(await proxy.api("exchanges"))).toEqual([3, 4, 5, 6, 7, 8, 9, 10]);
  expect(idsOf(await proxy.api("exchanges?q=needle+in+/7"))).toEqual([7]);
  for (let count = 11; count <= 18; count++) await call(`${proxy.base}/big`);
  await proxy.record(18);
  expect(idsOf(await proxy.api("exchanges"))).toEqual([14, 15, 16, 17, 18]);
  await proxy.api("exchanges", { method: "DELETE" });
  expect([idsOf(await proxy.api("exchanges")), (await proxy.api("exchanges/18")).status]).toEqual([
    [],
    404,
  ]);
});

test("the export is HAR 1.2 that har-validator accepts, whatever was captured", async () => {
  const upstream = await startUpstream(({ target }) =>
    target === "/pending"
      ? undefined
      : { body: Buffer.from([0, 255]), headers: { Location: "/a b" } },
  );
  const proxy = await proxyFor(upstream.url);
  rawConnection(proxy.url, "GET /api/pending HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await call(`${proxy.base}/a{b}?f[]=%zz`, { headers: FORM, body: "a=1" });
  await call(`${proxy.base}/binary`, { body: Buffer.from([255, 0]) });
  await call(`${proxy.url}/nowhere`, { headers: { Host: "bad host" } });
  const har = (await proxy.api("har")).json();
  await expect(validateHar(structuredClone(har))).resolves.toBeDefined();
  expect([har.log.version, har.log.entries.map(({ response }) => response.status).sort()]).toEqual([
    "1.2",
    [0, 200, 200, 403],
  ]);
});

describe("a replay", () => {
  async function recorded(options, upstream) {
    const provider = await startProvider();
    const proxy = await proxyFor(`${provider.url}/v1`, upstream, { access: { token: "sesame" } });
    await call(`${proxy.base}/a?b=1`, {
      ...options,
      headers: { "Countersign-Token": "sesame", ...options?.headers },
    });
    const replay = (edits) =>
      proxy.api("exchanges/1/replay", { method: "POST", body: edits && JSON.stringify(edits) });
    return { provider, proxy, replay, record: await proxy.record() };
  }

  test("is signed afresh, and is otherwise the same", async () => {
    const { provider, replay } = await recorded(
      { headers: { ...FORM, Cookie: "id=12345678" }, body: "password=hidden" },
      { oauth1: { placement: "body" } },
    );
    expect((await replay()).json()).toMatchObject({ id: 2, mode: "replay", status: 200 });
    expect(provider.requests[1]).toMatchObject({
      method: "POST",
      target: "/v1/a?b=1",
      headers: { cookie: "id=12345678" },
    });
    expect(String(provider.requests[1].body)).toMatch(/^password=hidden&oauth_/);
  });

  test("takes edits, and gives an untouched masked header its real value", async () => {
    const { provider, replay, record } = await recorded({
      headers: { ...FORM, Cookie: "id=12345678" },
      body: "a=1",
    });
    const edits = {
      method: "put",
      path: "/c d?é",
      headers: [...record.received.headers, ["X-New", "1"]],
      body: "a=22",
    };
    expect((await replay(edits)).json().status).toBe(200);
    expect(provider.requests[1]).toMatchObject({
      method: "PUT",
      target: "/v1/c%20d?%C3%A9",
      body: Buffer.from("a=22"),
      headers: { cookie: "id=12345678", "x-new": "1" },
    });
  });

  test.for([[""], ["?x=1"]])(
    "can go to the upstream's own url, with the path %j",
    async ([path]) => {
      const { provider, replay } = await recorded();
      await replay({ path });
      expect(provider.requests[1].target).toBe(`/v1${path}`);
    },
  );

  test("is refused with the reason when the body was truncated", async () => {
    const { provider, replay } = await recorded({ body: "a".repeat(CAPTURE_BYTES + 1) });
    const response = await replay();
    expect([response.status, response.json().message, provider.requests.length]).toEqual([
      409,
      expect.stringContaining("truncated"),
      1,
    ]);
  });

  test.for([
    { body: "password=[masked]&b" },
    { headers: [["A", "b\r\nC: d"]] },
    { path: "http://other.example/" },
    { method: "NOPE" },
    { url: "/" },
  ])("with the edits %j is refused", async (edits) => {
    const { provider, replay } = await recorded();
    expect([(await replay(edits)).status, provider.requests.length]).toEqual([400, 1]);
  });

  test.for([
    ["/other", "route_not_allowed"],
    ["/a/../other", "bad_request"],
  ])("to %s is held to the routes", async ([path, code]) => {
    const { replay } = await recorded({}, { routes: ["/a/**"] });
    expect((await replay({ path })).json().error.code).toBe(code);
  });
});

test("the upstreams come with their addresses, method and login state", async () => {
  const login = { requestTokenUrl: "/request", accessTokenUrl: "/access" };
  const proxy = await proxyFor((await startUpstream()).url, {
    oauth1: { token: null, tokenSecret: null, login },
  });
  expect((await proxy.api("upstreams")).json().upstreams).toMatchObject([
    { name: "api", localUrl: proxy.base, method: "HMAC-SHA1", login: { state: "login_required" } },
  ]);
});
