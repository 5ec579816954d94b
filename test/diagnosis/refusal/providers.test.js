/** Refusals in the words and the wrappings that providers use. */
import { setTimeout as delay } from "node:timers/promises";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { call } from "../../fixtures/client.js";
import { FORM } from "../../fixtures/provider.js";
import { runProxy, upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";

/** Starts a proxy. Returns a function that sends a request, and gives the diagnosis of `scripted`. */
async function startDiagnosing({ oauth1, oauth2 } = {}) {
  let next;
  const { url } = await startUpstream((_, response) =>
    typeof next === "function" ? next(response) : next,
  );
  const api = oauth2 ? { url, oauth2 } : upstreamAt(url, { oauth1 });
  const proxy = await runProxy({ upstreams: { api } });
  let count = 0;
  return async (scripted, request) => {
    next = scripted;
    await call(`${proxy.url}/api/orders`, request);
    return (await proxy.record(++count)).diagnosis;
  };
}

async function diagnosisOf(scripted, { oauth1, oauth2, ...request } = {}) {
  return (await startDiagnosing({ oauth1, oauth2 }))(scripted, request);
}

/** A frame with one block that is stored as it is (RFC 8878 section 3.1.1), which any Node can write. */
function zstdFrame(text) {
  const head = Buffer.from("28b52ffd0000000000", "hex");
  head.writeUIntLE((Buffer.byteLength(text) << 3) | 1, 6, 3);
  return Buffer.concat([head, Buffer.from(text)]);
}

const encoded = (coding, encode) => (body) => ({
  headers: { "Content-Encoding": coding },
  body: encode(body),
});
const WRAPPINGS = {
  "as it is": (body) => ({ body }),
  "after a byte order mark and a line break": (body) => ({ body: `\ufeff\n${body}` }),
  "in gzip": encoded("gzip", gzipSync),
  "in Brotli": encoded("br", brotliCompressSync),
  "in zstd": encoded("zstd", zstdFrame),
  "in two chunks": (body) => async (response) => {
    response.write(body.slice(0, 3));
    await delay(5);
    response.end(body.slice(3));
  },
};

const INSIDE_SUCCESS = [
  ['{"oauth_problem":"nonce_used"}', "nonce_used"],
  ['{"message":"Invalid access token","success":false}', "token"],
  ['{"error":"insufficient_scope"}', "permission"],
  [
    '{"meta":{"code":401,"message":"BAD_OAUTH_REQUEST","description":"TOKEN_IP_MISMATCHED"}}',
    "ip_address",
  ],
  ['{"data":[],"meta":{"description":"CONSUMER_KEY_UNKNOWN: no", "code" : 401}}', "consumer_key"],
  ['{"meta":{"description":"SIGNATURE_INVALID: no","code":401}}', "signature_invalid"],
  ['{"meta":{"message":"BAD_OAUTH_REQUEST","code":401}}', "unknown"],
  ['<rsp stat="fail"><err code="98"/></rsp>', "token"],
  ['<?xml version="1.0"?>\n<rsp stat="fail">\n\t<err code="100" msg="x"/></rsp>', "consumer_key"],
  ['jsonFlickrApi(<rsp stat="fail"><err code="98"/></rsp>)', "token"],
  ["Invalid signature", "signature_invalid"],
  ['{"message":"Invalid signature","data":{"status":401}}', "signature_invalid"],
  ['{"errors":[{"code":89,"message":"Invalid or expired token"}]}', "token"],
  ['{"error":"mwoauth-oauth-exception","message":"Invalid signature"}', "signature_invalid"],
  ["<a><imsx_codeMajor>failure</imsx_codeMajor>Invalid signature</a>", "signature_invalid"],
  ['jsonFlickrApi({"code":98,"stat":"fail"})', "token"],
  ['/**/mine({"stat":"fail","code":99,"message":"Insufficient permissions."});', "permission"],
  [
    '{"servedby":"a","error":{"code":"mwoauth-invalid-authorization","info":"Invalid consumer"}}',
    "consumer_key",
  ],
];

describe.for(Object.keys(WRAPPINGS))("a 200 %s", (wrapping) => {
  test("is read as the refusal that it holds", async () => {
    const diagnose = await startDiagnosing();
    for (const [body, cause] of INSIDE_SUCCESS)
      expect([body, (await diagnose(WRAPPINGS[wrapping](body)))?.cause]).toEqual([body, cause]);
  });

  test("is read as a refusal of an OAuth 2 token too", async () => {
    const response = WRAPPINGS[wrapping]('{"error":"invalid_auth", "ok": false}');
    expect((await diagnosisOf(response, { oauth2: { accessToken: "pasted" } })).cause).toBe(
      "token",
    );
  });
});

test.for([
  '{"meta":{"code":200},"data":{"code":401,"note":"TOKEN_IP_MISMATCHED"}}',
  '{"meta":{"code":404,"message":"RESOURCE_NOT_FOUND"}}',
  '{"stat":"ok","log":[{"stat":"fail","code":98}]}',
  '<rsp stat="ok"><note>&lt;rsp stat="fail"&gt; Invalid auth token</note></rsp>',
  '<rsp stat="fail"><err code="1" msg="Photo not found"/></rsp>',
])("200 with %s is no refusal", async (body) => {
  expect(await diagnosisOf({ body })).toBeNull();
});

test.for([
  [401, "Authorization Error: Invalid API key.", "consumer_key"],
  [401, "Authorization Error: 'Invalid access token: abc'", "token"],
  [200, "Error: No approved grant was found for that authorization token.", "token"],
  [200, "Error: Signature method 'X' not supported, try one of: A, B", "signature_method"],
  [401, "Signature method &#039;X&#039; not supported", "signature_method"],
  [400, '{"Description":"The provided oauth_body_hash does not match the payload."}', "body_hash"],
  [400, '{"Description":"Incorrect oauth_body_hash."}', "body_hash"],
  [400, '{"Description":"Body hash parameter missing. ERROR CODE 600"}', "body_hash"],
  [401, 'You sent: OAuth oauth_body_hash="a", {"oauth_body_hash":"a"}', "unknown"],
])("%i with %s is read as %s", async ([status, body, cause]) => {
  expect((await diagnosisOf({ status, body })).cause).toBe(cause);
});

test.for([
  ['{"a":1}', FORM, "content_type"],
  [' [{"a":1}]', FORM, "content_type"],
  ['{"a":1}', { "Content-Type": "application/json" }, "signature_invalid"],
  ['a={"b":1}', FORM, "signature_invalid"],
])("a refused POST of %s with %j is read as %s", async ([body, headers, cause]) => {
  const response = { status: 401, body: "oauth_problem=signature_invalid" };
  expect((await diagnosisOf(response, { method: "POST", headers, body })).cause).toBe(cause);
});

test.for([
  "oauth_problem=token_rejected&oauth_problem_advice=x%0AFORGED%C2%9B%E2%80%AE",
  "oauth_problem=x%0AFORGED%C2%9B%E2%80%AE",
])("the words of %s stay on their line", async (body) => {
  const { message } = await diagnosisOf({ status: 401, body });
  expect(message).toContain("x\\u000aFORGED\\u009b\\u202e");
});

test("a secret that is one of our own words is masked only in the provider's", async () => {
  const body = "oauth_problem=token_expired&oauth_problem_advice=It+is+not+current";
  const { message } = await diagnosisOf(
    { status: 401, body },
    { oauth1: { tokenSecret: "current" } },
  );
  expect(message).toMatch(/It is not \[masked\].* set a current token/);
});
