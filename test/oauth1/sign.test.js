import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { loadPrivateKey, signRequest, verifyRequest } from "../../src/index.js";
import { createNonce } from "../../src/oauth1/nonce.js";
import { PLACEMENTS, SIGNATURE_METHODS } from "../../src/oauth1/options.js";
import { keyPath } from "../fixtures/files.js";
import {
  CREDENTIALS,
  FORM,
  headerParameters,
  protocolOf,
  signatureHolds,
} from "../fixtures/provider.js";
import known from "../fixtures/signing-cases.json" with { type: "json" };

const privateKey = loadPrivateKey({ file: keyPath("rsa-pkcs8.pem") });
const FORM_POST = {
  method: "POST",
  url: "https://api.example/a?q=1+2",
  headers: FORM,
  body: "f=%C3%A9",
};

/** The signed request as a provider would see it. */
function signed(request, options) {
  const { method, url, headers, body, ...signatureDetails } = signRequest(request, {
    ...CREDENTIALS,
    ...options,
  });
  const [, origin, target] = /^(https?:\/\/[^/]+)(.*)$/.exec(url);
  const byName = Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value]));
  return {
    ...signatureDetails,
    method,
    origin,
    target,
    headers: byName,
    body: Buffer.from(body ?? ""),
  };
}

test.for(known.cases)(
  "known case: $name",
  ({ method, url, contentType, body, oauth, baseString, signature }) => {
    const given = Object.entries({ ...known.defaults, ...oauth }).filter(
      ([, value]) => value !== null,
    );
    const { nonce, timestamp, ...options } = Object.fromEntries(given);
    const headers = contentType ? { "Content-Type": contentType } : {};
    const result = signRequest(
      { method, url, headers, body },
      { ...options, nonce: () => nonce, clock: () => timestamp * 1000 },
    );
    expect(result).toMatchObject({ baseString, signature });
  },
);

describe.for(SIGNATURE_METHODS)("%s", (signatureMethod) => {
  test.for(PLACEMENTS)("in the %s verifies with another library", (placement) => {
    const request = signed(FORM_POST, { signatureMethod, placement, privateKey });
    const carrier = {
      header: request.headers.authorization,
      query: request.target,
      body: String(request.body),
    };
    expect(
      Object.keys(carrier).filter((place) => carrier[place]?.includes("oauth_signature=")),
    ).toEqual([placement]);
    expect(signatureHolds(request)).toBe(true);
  });

  test("is checked by verifyRequest", () => {
    const secrets = { ...CREDENTIALS, privateKey };
    const request = signRequest(FORM_POST, { ...secrets, signatureMethod });
    const forged =
      signatureMethod === "PLAINTEXT"
        ? [request, { ...secrets, tokenSecret: "x" }]
        : [{ ...request, body: "f=2" }, secrets];
    expect(verifyRequest(request, secrets).valid).toBe(true);
    expect(verifyRequest(...forged)).toMatchObject({ valid: false, problem: "signature_invalid" });
  });
});

test("verifyRequest does not take a missing secret for an empty one", () => {
  const forged = signRequest(FORM_POST, { consumerKey: "key", consumerSecret: "" });
  expect(verifyRequest(forged, { privateKey }).problem).toBe("signature_method_rejected");
});

test("body placement uses the header when there is no form", () => {
  const request = signed(
    { ...FORM_POST, headers: { "Content-Type": "application/json" }, body: "{}" },
    { placement: "body" },
  );
  expect([request.placement, String(request.body), signatureHolds(request)]).toEqual([
    "header",
    "{}",
    true,
  ]);
});

test.for([
  { headers: new Headers(FORM) },
  { headers: undefined, body: new URLSearchParams({ f: "é" }) },
])("a form is signed as fetch takes it (%#)", (given) => {
  const request = signed({ ...FORM_POST, ...given });
  expect([protocolOf(request).f, signatureHolds(request)]).toEqual(["é", true]);
});

test("any method can be signed", () => {
  expect(signed({ method: "m-search", url: "https://api.example" }).baseString).toMatch(
    /^M-SEARCH&https%3A%2F%2Fapi.example%2F&/,
  );
});

test.for([
  ["123_SB1", 'OAuth realm="123_SB1", '],
  ["{url}", 'OAuth realm="https://api.example/a", '],
  ['a "b"', 'OAuth realm="a \\"b\\"", '],
])("the realm %s goes into the header, unsigned", ([realm, start]) => {
  const request = signed(FORM_POST, { realm });
  expect(request.headers.authorization.slice(0, start.length)).toBe(start);
  expect(request.baseString).not.toContain("realm");
});

describe("the body hash", () => {
  const json = { ...FORM_POST, headers: { "Content-Type": "application/json" }, body: '{"a":1}' };
  const hashOf = (request, options) => protocolOf(signed(request, options)).oauth_body_hash;

  test.for(["SHA1", "SHA256", "SHA512"])("uses %s when the signature does", (digest) => {
    const expected = createHash(digest).update(json.body).digest("base64");
    expect(hashOf(json, { bodyHash: true, signatureMethod: `HMAC-${digest}` })).toBe(expected);
  });

  test("leaves forms alone, unless it is always on", () => {
    expect(hashOf(FORM_POST, { bodyHash: true })).toBeUndefined();
    expect(
      signed(FORM_POST, { bodyHash: "always" }).parameters.map(({ name }) => name),
    ).not.toContain("f");
    expect(hashOf({ method: "GET", url: FORM_POST.url }, { bodyHash: "always" })).toBe(
      "2jmj7l5rSw0yVb/vlWAYkK/YBwk=",
    );
  });

  test("makes verifyRequest refuse another body", () => {
    const request = signRequest(json, { ...CREDENTIALS, bodyHash: true });
    expect(verifyRequest({ ...request, body: "{}" }, CREDENTIALS).problem).toBe(
      "body_hash_invalid",
    );
  });
});

test("signUrl changes what is signed and not where the request goes", () => {
  const options = { baseUrl: "http://10.0.0.1:8080/inner", signUrl: "https://public.example/v1/" };
  const request = signed({ method: "GET", url: "http://10.0.0.1:8080/inner/orders" }, options);
  expect([request.origin, request.baseUri]).toEqual([
    "http://10.0.0.1:8080",
    "https://public.example/v1/orders",
  ]);
});

test("the clock can be offset, and the version left out", () => {
  const protocol = protocolOf(
    signed(FORM_POST, { clock: () => 1_000_999, clockOffsetSeconds: -400, version: false }),
  );
  expect([protocol.oauth_timestamp, protocol.oauth_version]).toEqual(["600", undefined]);
});

test.for([
  ["no token", { token: undefined, tokenSecret: undefined }, undefined],
  ["an empty token", { token: "", tokenSecret: undefined }, ""],
  ["an empty consumer secret", { consumerSecret: "" }, CREDENTIALS.token],
])("a request with %s verifies", ([, options, token]) => {
  const request = signed(FORM_POST, options);
  expect(protocolOf(request).oauth_token).toBe(token);
  expect(signatureHolds(request, { ...CREDENTIALS, ...options })).toBe(true);
});

test("a client's own signature is replaced, and its other protocol parameters are kept", () => {
  const request = signed({
    method: "POST",
    url: "https://api.example/a?oauth_nonce=old&keep=%7e&oauth%5Ftoken=old",
    headers: {
      ...FORM,
      Authorization: 'OAuth realm="old", oauth_signature="old", oauth_verifier="v%201"',
    },
    body: "oauth_timestamp=old&oauth_callback=oob",
  });
  expect([request.target, String(request.body)]).toEqual(["/a?keep=%7e", "oauth_callback=oob"]);
  expect(request.headers.authorization).not.toContain('"old"');
  expect(headerParameters(request)).toContainEqual(["oauth_verifier", "v 1"]);
  expect(signatureHolds(request)).toBe(true);
});

test.for([
  ["empty_key", FORM_POST, { consumerKey: "" }],
  ["empty_key", FORM_POST, { consumerSecret: undefined }],
  ["invalid_request", { url: FORM_POST.url }, {}],
  ["invalid_request", { ...FORM_POST, body: { a: 1 } }, {}],
  ["unsupported_method", FORM_POST, { signatureMethod: "HMAC-MD5" }],
  ["key_missing", FORM_POST, { signatureMethod: "RSA-SHA1" }],
  ["invalid_request", FORM_POST, { realm: "a\r\nX-Injected: 1" }],
  ["invalid_request", { method: "GET", url: "/relative" }, {}],
  ["too_many_parameters", { ...FORM_POST, body: "a&".repeat(250_001) }, {}],
])("bad input is a SigningError with the code %s", ([code, request, options]) => {
  expect(() => signed(request, options)).toThrow(
    expect.objectContaining({ name: "SigningError", code }),
  );
});

test("nonces are twenty letters and digits, and do not repeat", () => {
  const nonces = Array.from({ length: 20_000 }, createNonce);
  expect(nonces.filter((nonce) => !/^[A-Za-z0-9]{20}$/.test(nonce))).toEqual([]);
  expect(new Set(nonces).size).toBe(nonces.length);
});
