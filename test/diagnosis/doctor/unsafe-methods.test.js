import { createHash } from "node:crypto";
import { expect, test, vi } from "vitest";
import { startPickyProvider } from "../../fixtures/picky-provider.js";
import { FORM, formParameters, protocolOf, signatureHolds } from "../../fixtures/provider.js";
import { upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";
import { runDoctor } from "./examine.js";

const post = (body, headers) => ({
  method: "POST",
  headers: Object.entries(headers),
  body: Buffer.from(body),
});
const ORDER = post('{"item":1}', { "Content-Type": "application/json" });
const statusesOf = ({ attempts }) => attempts.map(({ status }) => status);

function search({ url }, request = ORDER, mayRepeat = () => true) {
  return runDoctor(upstreamAt(url), "/orders", { request, mayRepeat });
}

test.for([
  [
    { bodyHash: true },
    ORDER,
    (request) =>
      protocolOf(request).oauth_body_hash ===
      createHash("sha1").update(request.body).digest("base64"),
  ],
  [
    { placement: "body" },
    post("item=1", FORM),
    (request) => new Map(formParameters(request)).has("oauth_signature"),
  ],
])("doctor finds %j with a POST, which is carried out once", async ([fix, request, suits]) => {
  const provider = await startUpstream((seen) => ({
    status: signatureHolds(seen) && suits(seen) ? 201 : 401,
  }));
  const mayRepeat = vi.fn(() => true);
  const report = await search(provider, request, mayRepeat);
  expect(report).toMatchObject({ fix, message: expect.stringContaining("once") });
  expect(statusesOf(report).join(" ")).toMatch(/^(?:401 )+201$/);
  expect(provider.requests).toHaveLength(report.attempts.length);
  expect(provider.requests.every((seen) => protocolOf(seen).oauth_signature)).toBe(true);
  expect(mayRepeat.mock.calls).toEqual([["POST"]]);
});

test("a POST that works is sent once, with no question", async () => {
  const provider = await startUpstream();
  const mayRepeat = vi.fn();
  expect((await search(provider, ORDER, mayRepeat)).cause).toBe("already_works");
  expect([provider.requests.length, mayRepeat.mock.calls]).toEqual([1, []]);
});

test.for([
  { status: 303 },
  { status: 400, body: "The item is unknown." },
  { status: 422 },
  { status: 500 },
  { status: 200, body: '{"stat":"fail","code":1}' },
])("after %j, which may have had an effect, nothing more is sent", async (response) => {
  const provider = await startUpstream(() =>
    provider.requests.length < 3 ? { status: 401 } : response,
  );
  expect(await search(provider)).toMatchObject({
    fix: null,
    message: expect.stringContaining(`returned ${response.status}`),
  });
  expect(provider.requests).toHaveLength(3);
});

test("a POST whose response is lost is not sent again", async () => {
  const provider = await startUpstream(({ socket }) =>
    provider.requests.length < 2 ? { status: 401 } : void socket.destroy(),
  );
  expect(statusesOf(await search(provider))).toEqual([401, null]);
  expect(provider.requests).toHaveLength(2);
});

test.for([
  ["/orders", ORDER],
  ["/orders", { method: "DELETE", headers: [] }],
  ["/orders?_method=DELETE", undefined],
  ["/orders", { method: "GET", headers: [["X-HTTP-Method-Override", "PUT"]] }],
])("without consent, %s with %j is not repeated", async ([path, request]) => {
  const provider = await startPickyProvider({ version: false });
  const report = await runDoctor(upstreamAt(provider.url), path, { request });
  expect([report.cause, provider.requests.length]).toEqual(["not_repeated", 1]);
});

test.for([200, 401, 500])("with OAuth 2, a POST that gets %i is sent once", async (status) => {
  const { url, requests } = await startUpstream(() => ({ status }));
  const options = { request: ORDER, mayRepeat: () => true };
  const { works } = await runDoctor({ url, oauth2: { accessToken: "pasted" } }, "/", options);
  expect([works, requests.map(({ method, body }) => `${method} ${body}`)]).toEqual([
    status === 200,
    ['POST {"item":1}'],
  ]);
});

test("a POST that only fetched a DPoP nonce is repeated with consent alone", async () => {
  const { url, requests } = await startUpstream(({ target }) =>
    target === "/token"
      ? { body: '{"access_token":"bound","token_type":"DPoP"}' }
      : {
          status: 401,
          headers: {
            "WWW-Authenticate": 'DPoP error="use_dpop_nonce"',
            "DPoP-Nonce": `n${requests.length}`,
          },
        },
  );
  const oauth2 = {
    grant: "client_credentials",
    tokenUrl: "/token",
    clientId: "me",
    clientSecret: "shh",
    dpop: true,
  };
  for (const [consent, statuses] of [
    [false, [401]],
    [true, [401, 401]],
  ]) {
    const options = { request: ORDER, mayRepeat: () => consent };
    expect(statusesOf(await runDoctor({ url, oauth2 }, "/orders", options))).toEqual(statuses);
  }
});

test("JSON that is sent as a form is named, and not searched with", async () => {
  const provider = await startUpstream(() => ({ status: 401 }));
  const { cause } = await search(provider, post('{"item":1}', FORM));
  expect([cause, provider.requests.length]).toEqual(["content_type", 1]);
});

test.for([
  [{}, { method: "TRACE", headers: [] }],
  [{ routes: ["GET /orders"] }, ORDER],
])("under %j, doctor does not send %j", async ([settings, request]) => {
  const { url, requests } = await startUpstream();
  const { cause } = await runDoctor(upstreamAt(url, settings), "/orders", { request });
  expect([cause, requests]).toEqual(["route_not_allowed", []]);
});
