import { createHmac } from "node:crypto";
import { unescapeBuffer } from "node:querystring";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeBytes, encodeBytes, encodeText } from "../../src/http/encoding.js";
import { decodeForm } from "../../src/http/form.js";
import { formatOAuthHeader, parseOAuthHeader } from "../../src/oauth1/authorization-header.js";
import { Form, parseForm, toParameter } from "../../src/oauth1/fields.js";
import { computeSignature } from "../../src/oauth1/methods.js";
import { disambiguateFields, withoutStaleFields } from "../../src/oauth1/parameters.js";
import { signedFields } from "../../src/oauth1/php-parameters.js";
import { sortEntries } from "../../src/oauth1/sort-order.js";
import { encode } from "../fixtures/provider.js";

const ENCODED = /^(?:[\w.~-]|%[0-9A-F]{2})*$/;
const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const bytes = fc.string({ unit: byte });
const madeOf = (...pieces) =>
  fc.string({ unit: fc.oneof(fc.constantFrom(...pieces), byte), maxLength: 30 });
const form = madeOf("&", "=", "+", "%", "%2", "%41", "%zz", "%C3%A9", "%00", "a", "[", "]");

test("text is encoded as another library encodes it", () => {
  fc.assert(
    fc.property(
      fc.string({ unit: "binary" }),
      (text) => void expect(encodeText(text)).toBe(encode(text)),
    ),
  );
});

test.for(["sha1", "sha256", "sha512"])(
  "HMAC with %s equals Node's, for any key and message",
  (digest) => {
    const text = fc
      .tuple(fc.string({ unit: "binary" }), fc.constantFrom(1, 16, 64, 3000))
      .map(([part, times]) => part.repeat(times));
    const key = fc.oneof(
      text,
      fc.constantFrom(63, 64, 65, 127, 128, 129).map((length) => "k".repeat(length)),
    );
    fc.assert(
      fc.property(key, fc.array(text, { minLength: 1, maxLength: 3 }), (given, messages) => {
        for (const message of messages) {
          expect(
            computeSignature(
              `HMAC-${digest.toUpperCase()}`,
              Buffer.from(message).toString("latin1"),
              {},
              given,
            ),
          ).toBe(createHmac(digest, given).update(message).digest("base64"));
        }
      }),
    );
  },
);

test("any bytes survive encoding and decoding", () => {
  fc.assert(
    fc.property(bytes, (given) => void expect(decodeBytes(encodeBytes(given))).toBe(given)),
  );
  expect(decodeBytes(encodeBytes("\xff ".repeat(5000)))).toHaveLength(10_000);
});

test("any query or form is split and decoded as Node's querystring does it", () => {
  const decode = (part) =>
    unescapeBuffer(part.replace(/%(?![\da-f]{2})/gi, "%25"), true).toString("latin1");
  fc.assert(
    fc.property(form, (given) => {
      const fields = given
        .split("&")
        .filter(Boolean)
        .map((field) => /^([^=]*)=?(.*)$/s.exec(field).slice(1).map(decode));
      const parsed = parseForm(given, "query");
      expect(parsed.map(({ name, value }) => [decodeBytes(name), decodeBytes(value)])).toEqual(
        fields,
      );
      expect(parsed.filter(({ name, value }) => !ENCODED.test(name + value))).toEqual([]);
    }),
  );
});

test("rewriting a form never changes what its fields mean", () => {
  fc.assert(
    fc.property(form, (given) => {
      expect(decodeForm(disambiguateFields(given))).toEqual(decodeForm(given));
      expect(withoutStaleFields(`${given}&oauth_nonce=1`)).toBe(given);
    }),
  );
});

test("an OAuth header reads back as it was written, whatever its realm", () => {
  const parameter = fc.record({
    name: bytes.map((name) => `oauth_${encodeBytes(name)}`),
    value: bytes.map(encodeBytes),
    source: fc.constant("protocol"),
  });
  fc.assert(
    fc.property(
      fc.array(parameter),
      fc.option(fc.string(), { nil: undefined }),
      (parameters, realm) => {
        expect(parseOAuthHeader(formatOAuthHeader(parameters, realm))).toEqual(parameters);
      },
    ),
  );
});

test("whatever an OAuth header holds, its parameters come out encoded", () => {
  fc.assert(
    fc.property(madeOf('"', "\\", ",", "=", " ", "realm", "oauth_x", "%"), (attributes) => {
      const parameters = parseOAuthHeader(`OAuth ${attributes}`);
      expect(parameters.filter(({ name, value }) => !ENCODED.test(name + value))).toEqual([]);
    }),
  );
});

test.for([
  ["rfc", [1, 10, 2]],
  ["natural", [1, 2, 10]],
  ["unencoded", [10, 1, 2]],
  ["top-level", [2, 10, 1]],
])("the sort order %s gives %j", ([order, expected]) => {
  const form = new Form("f[2]=2&f[10]=10&f[1]=1");
  const sorted = sortEntries(form.entries, form, order).map(toParameter);
  expect(sorted.map(({ value }) => Number(value))).toEqual(expected);
});

test.for([
  ["a=1&a=2", "a=2"],
  ["a[]=x&a[]=y", "a[0]=x&a[1]=y"],
  ["a[5]=x&a[]=y", "a[5]=x&a[6]=y"],
  ["a.b c=1&d[e.f]=2", "a_b_c=1&d[e.f]=2"],
  ["a[b=1&[c]=2", "a_b=1"],
  ["a=1&a[x]=2", "a[x]=2"],
])("PHP reads %s as %s", ([query, expected]) => {
  const form = new Form(query);
  const read = signedFields([], form.entries, form, { phpParameters: true }).map(toParameter);
  expect(read.map(({ name, value }) => `${decodeBytes(name)}=${value}`).join("&")).toBe(expected);
});
