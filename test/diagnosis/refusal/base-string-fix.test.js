import { expect, test } from "vitest";
import { describeDifferences } from "../../../src/diagnosis/refusal/base-string-differences.js";
import { fixForBaseString } from "../../../src/diagnosis/refusal/base-string-fix.js";
import { splitUrl } from "../../../src/http/url.js";
import { encode, FORM } from "../../fixtures/provider.js";
import { resolveUpstream, upstreamAt } from "../../fixtures/proxy.js";

const upstream = resolveUpstream(upstreamAt("https://shop.example"));
const baseString = (uri, parameters) => `POST&${encode(uri)}&${encode(parameters)}`;

function fixFor(theirs, path, form) {
  const headers = Object.entries(FORM);
  const request = { ...splitUrl(upstream.url + path), method: "POST", headers };
  const body = Buffer.from(form);
  return fixForBaseString(theirs, { ...request, body }, upstream, upstream.auth.signing);
}

test("a path that the provider decodes is fixed by normalizePath", () => {
  expect(fixFor(baseString("https://shop.example/a/b", "c=1"), "/a%2Fb", "c=1")).toEqual({
    normalizePath: true,
  });
});

test("dialects are tried on a form that is quick to sign, and an address on any", () => {
  const theirs = baseString("http://shop.example/a", "c=1");
  const signUrl = "http://shop.example";
  expect(fixFor(theirs, "/a", "c=0&c=1")).toEqual({ signUrl, phpParameters: true });
  expect(fixFor(theirs, "/a", `${"c=0&".repeat(300_000)}c=1`)).toEqual({ signUrl });
});

test("a name in the provider's base string cannot start a line", () => {
  const uri = "https://shop.example/";
  expect(describeDifferences(baseString(uri, ""), baseString(uri, "x%0AFORGED=1"))).toEqual([
    'The provider added the parameter "x\\u000aFORGED".',
  ]);
});

test("of thousands of parameters, only the first difference is named", () => {
  const ending = (last) => baseString("https://shop.example/", `${"a=1&".repeat(5000)}${last}`);
  expect(describeDifferences(ending("b=1"), ending("b=2"))).toEqual([
    'The first of many parameters that differs: the provider has "b=2", and Countersign has "b=1".',
  ]);
});
