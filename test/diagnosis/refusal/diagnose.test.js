import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { describeDifferences } from "../../../src/diagnosis/refusal/base-string-differences.js";
import { call } from "../../fixtures/client.js";
import { keyPath } from "../../fixtures/files.js";
import { ORDERS, startPickyProvider } from "../../fixtures/picky-provider.js";
import { baseStringOf, encode } from "../../fixtures/provider.js";
import { proxyFor, upstreamAt } from "../../fixtures/proxy.js";
import { startUpstream } from "../../fixtures/servers.js";
import { runDoctor } from "../doctor/examine.js";

const TARGET = "/orders?f[1]=a&f[2]=b&f[10]=c+d";
const asForm = (fields) => new URLSearchParams(fields).toString();

const STYLES = {
  form: (fields) => ({ body: asForm(fields) }),
  header: (fields) => ({
    headers: {
      "WWW-Authenticate": `OAuth realm="r", ${Object.entries(fields)
        .map(([name, value]) => `${name}="${encode(value)}"`)
        .join(", ")}`,
    },
  }),
  gzip: (fields) => ({ headers: { "Content-Encoding": "gzip" }, body: gzipSync(asForm(fields)) }),
  json: (fields) => ({ status: 400, body: JSON.stringify(fields).replaceAll("&", "\\u0026") }),
  flickr: (fields) => ({
    body: `oauth_problem=signature_invalid&debug_sbs=${fields.oauth_signature_base_string}`,
  }),
  mastercard: (fields) => ({
    status: 403,
    body: `<Description>OAuth signatures did not match. Acceptable signature base string: ${fields.oauth_signature_base_string?.replaceAll("&", "&amp;")}.</Description>`,
  }),
};

async function diagnosisOf(provider, oauth1, target = TARGET) {
  const proxy = await proxyFor(`${provider.url}/v1`, { oauth1 });
  const response = await call(proxy.base + target);
  const { diagnosis } = await proxy.record();
  expect(provider.requests).toHaveLength(1);
  return { ...diagnosis, response, line: proxy.logs[0] };
}

describe.for(["form", "header", "gzip", "json"])("from a problem report in %s", (style) => {
  test.for([
    ["clock_skew", { skew: -150 }],
    ["signature_method", { method: "HMAC-SHA256" }],
    ["parameter_absent", { placement: "query" }],
    ["parameter_absent", { bodyHash: true }],
    ["parameter_rejected", { version: false }],
    ["base_string", { origin: () => "https://public.example" }],
    ["base_string", { order: ORDERS.natural }],
    ["base_string", { order: ORDERS.unencoded, origin: (origin) => `${origin}/shop` }],
  ])("the cause %s is named for %j, and its fix gives 200", async ([cause, demands]) => {
    const provider = await startPickyProvider(demands, STYLES[style]);
    const { line, fix, message } = await diagnosisOf(provider);
    expect(line).toMatchObject({
      level: "warn",
      cause,
      fix,
      message: expect.stringContaining(message),
    });
    expect(message).toContain(`"${Object.keys(fix)[0]}"`);
    expect(
      (await call((await proxyFor(`${provider.url}/v1`, { oauth1: fix })).base + TARGET)).status,
    ).toBe(200);
  });
});

test.for(Object.keys(STYLES))(
  "equal base strings, quoted in the style %s, mean a wrong secret",
  async (style) => {
    const found = await diagnosisOf(await startPickyProvider({}, STYLES[style]), {
      consumerSecret: "wrong",
    });
    expect(found).toMatchObject({
      cause: "wrong_secret",
      fix: null,
      differences: [],
      message: expect.stringContaining("consumerSecret"),
    });
  },
);

test("under RSA, equal base strings mean a wrong key", async () => {
  const provider = await startUpstream((request) => ({
    status: 401,
    ...STYLES.form({ oauth_signature_base_string: baseStringOf(request) }),
  }));
  const found = await diagnosisOf(provider, {
    signatureMethod: "RSA-SHA1",
    privateKeyFile: keyPath("rsa-pkcs8.pem"),
  });
  expect(found.message).toContain("the key is wrong");
});

test("a provider that keeps the last of a repeated name is recognized by its base string", async () => {
  const found = await diagnosisOf(
    await startPickyProvider({ lastWins: true }, STYLES.form),
    {},
    "/a?p=1&p=2",
  );
  expect(found.fix).toEqual({ phpParameters: true });
});

test("the range of timestamps counts over a gateway's Date", async () => {
  const provider = await startPickyProvider({ skew: 9000 }, (fields) => ({
    ...STYLES.form(fields),
    headers: { Date: new Date().toUTCString() },
  }));
  expect((await diagnosisOf(provider)).fix.clockOffsetSeconds).toBeCloseTo(9000, -1);
});

test("the signature is not moved to a header that the config has taken", async () => {
  const provider = await startUpstream(() => ({
    status: 401,
    body: "oauth_problem=parameter_absent&oauth_parameters_absent=oauth_signature",
  }));
  const settings = { headers: { Authorization: "Basic Z2F0ZQ==" }, oauth1: { placement: "query" } };
  const proxy = await proxyFor(provider.url, settings);
  await call(proxy.base + TARGET);
  expect((await proxy.record()).diagnosis).toMatchObject({ cause: "parameter_absent", fix: null });

  const { attempts } = await runDoctor(upstreamAt(provider.url, settings), TARGET);
  expect(attempts.length).toBeGreaterThan(10);
  expect(attempts.filter(({ change }) => change.includes("placement"))).toEqual([]);
});

test("a Date that is far off is reported with a bare 401", async () => {
  expect(await diagnosisOf(await startPickyProvider({ skew: -4000 }))).toMatchObject({
    cause: "clock_skew",
    message: expect.stringMatching(/\d{4} s behind/),
  });
});

test.for([
  ["WooCommerce", 401, '{"message":"Consumer key is invalid."}', "consumer_key"],
  [
    "WooCommerce",
    401,
    '{"message":"Invalid signature - signature method is invalid."}',
    "signature_method",
  ],
  [
    "WooCommerce",
    401,
    '{"message":"Invalid signature - provided signature does not match."}',
    "signature_invalid",
  ],
  [
    "WooCommerce",
    401,
    '{"message":"The API key provided does not have write permissions."}',
    "permission",
  ],
  ["Magento", 400, '{"message":"Signature method %1 is not supported"}', "signature_method"],
  [
    "Magento",
    401,
    '{"message":"The signature is invalid. Verify and try again."}',
    "signature_invalid",
  ],
  ["X", 401, '{"errors":[{"code":89,"message":"Invalid or expired token."}]}', "token"],
  ["X", 401, '{"errors":[{"code":32,"message":"Could not authenticate you."}]}', "unknown"],
  ["NetSuite", 401, '{"error":"token_rejected","o:errorCode":"INVALID_LOGIN"}', "unknown"],
  [
    "MediaWiki",
    200,
    "Error: An error occurred in the OAuth protocol: Nonce already used",
    "nonce_used",
  ],
  ["an unknown provider", 401, "oauth_problem=timestamp_refused", "clock_skew"],
  ["an unknown provider", 401, "Unauthorized", "unknown"],
])("%s's %i %s is read as %s, with no guess at a fix", async ([, status, body, cause]) => {
  const found = await diagnosisOf(await startUpstream(() => ({ status, body })));
  expect(found).toMatchObject({
    cause,
    fix: null,
    response: { status, text: body, error: undefined },
  });
  expect(found.message.includes("countersign doctor api")).toBe(
    cause === "unknown" || cause === "signature_invalid",
  );
});

test.for([
  { status: 400, body: "The field is missing." },
  { status: 200, body: "An article on oauth_problem=signature_invalid" },
  { status: 200, body: "Error: no such page" },
  { status: 500, body: "Invalid timestamp" },
])("%j is no refusal", async (response) => {
  expect((await diagnosisOf(await startUpstream(() => response))).line).toMatchObject({
    level: "info",
    cause: undefined,
  });
});

test.for([
  ["POST", "https://a.example/p", "a=1%202&b=2", 'The method differs: the provider has "POST"'],
  ["GET", "http://a.example/p", "a=1%202&b=2", 'The scheme differs: the provider has "http"'],
  [
    "GET",
    "https://www.a.example/p",
    "a=1%202&b=2",
    'The host differs: the provider has "www.a.example"',
  ],
  [
    "GET",
    "https://a.example:443/p",
    "a=1%202&b=2",
    'The port differs: the provider has "443", and Countersign has none',
  ],
  ["GET", "https://a.example/p/", "a=1%202&b=2", 'The path differs: the provider has "/p/"'],
  ["GET", "https://a.example/p", "a=1%202", 'The parameter "b" is missing'],
  ["GET", "https://a.example/p", "a=1%202&b=2&c=3", 'The provider added the parameter "c"'],
  ["GET", "https://a.example/p", "a=1%2B2&b=2", 'The parameter "a" is encoded differently'],
  ["GET", "https://a.example/p", "a=1%202&b=3", 'The parameter "b" has another value'],
  [
    "GET",
    "https://a.example/p",
    "b=2&a=1%202",
    'The order differs: the provider puts "b" before "a"',
  ],
])("the base string of %s %s %s differs in one way", ([method, url, parameters, words]) => {
  const ours = ["GET", "https://a.example/p", "a=1%202&b=2"].map(encode).join("&");
  expect(describeDifferences(ours, [method, url, parameters].map(encode).join("&"))).toEqual([
    expect.stringContaining(words),
  ]);
});
