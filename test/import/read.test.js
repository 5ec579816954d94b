import { truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ImportError } from "../../src/import/collection.js";
import { MAX_BYTES, MAX_UPSTREAMS } from "../../src/import/read/limits.js";
import {
  folderWith,
  imported,
  importIn,
  KEYS,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
  SAMPLES,
} from "./samples.js";

const API = "https://api.shop.example/v1";
const asText = (content) =>
  typeof content === "string" ? content : JSON.stringify(content, null, 2);

describe.for(Object.keys(SAMPLES))("%s", (format) => {
  test.for([
    ["as exported", (text) => text],
    ["with a mark and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ])("is read %s", ([, save]) => {
    const files = Object.entries(SAMPLES[format](API, KEYS));
    const folder = folderWith(
      Object.fromEntries(files.map(([name, content]) => [name, save(asText(content))])),
    );
    expect(importIn(folder, files[0][0]).upstreams).toEqual({ shop: { url: API, oauth1: KEYS } });
  });
});

test("JSON that was edited by hand may have comments and trailing commas", () => {
  const text = asText(SAMPLES["Postman v2.1"](API, KEYS)["shop.json"]);
  expect(imported(`// Mine\n${text.slice(0, -1)},}`).upstreams.shop.oauth1).toEqual(KEYS);
});

const aliasBomb = Array.from(
  { length: 12 },
  (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`,
);
const manyHosts = Array.from({ length: MAX_UPSTREAMS + 1 }, (_, n) =>
  postmanRequest(`h${n}.example`),
);

test.for([
  ["nothing", " \n", /is empty/],
  ["cut JSON", '{\n"item": [{"a": "hunter2', /JSON at line 2: it ends too early/],
  ["broken JSON", '{\n"a": "hunter2"\n"b": 1}', /JSON at line 3: comma expected/],
  ["broken YAML", "a: 1\nb: *hunter2", /YAML at line 2: unidentified alias/],
  ["a cut .bru", "meta {\n}\nget {\n  url: hunter2", /\.bru at line 3: this block lacks/],
  ["Markdown", '```json\n{"a": "hunter2"}\n```\n', /is Markdown\. Save the text between/],
  ["a web page", "<!doctype html>", /web page/],
  ["a zip file", Buffer.from("PK\x03\x04\0\0\0\0"), /a ZIP file that is damaged/],
  ["other JSON", { name: "hunter2" }, /no kind that import knows/],
  ["plain text", "hunter2", /no kind that import knows/],
  ["Postman v1", { requests: [], order: [] }, /Export it again as v2\.1/],
  ["an environment", { values: rows({ a: "hunter2" }) }, /give this with --env/],
  ["no OAuth", postman([postmanRequest(API, { type: "basic" })]), /1 request with basic auth/],
  ["deep JSON", "[".repeat(100_000), /deeper than the limit of 500/],
  ["deep JSON behind a comment", `/*"*/${"[".repeat(100_000)}`, /deeper than the limit/],
  ["deep YAML", `a: ${"[".repeat(100_000)}`, /deeper than the limit/],
  ["endless YAML", "item: &a [{ item: *a }]", /deeper than the limit/],
  ["multiplying YAML", `a0: &a0 x\n${aliasBomb.join("\n")}`, /aliases/],
  ["too many hosts", postman(manyHosts, { auth: postmanAuth("oauth1", KEYS) }), /limit is 100/],
])("%s is refused with its cause, and is not quoted", ([, content, cause]) => {
  expect(() => imported(content)).toThrow(ImportError);
  expect(() => imported(content)).toThrow(cause);
  expect(() => imported(content)).not.toThrow("hunter2");
});

test("a file past the limit, a missing one and a folder of no kind are each named", () => {
  const folder = folderWith({ large: "" });
  truncateSync(join(folder, "large"), MAX_BYTES + 1);
  expect(() => importIn(folder, "large")).toThrow(/larger than the limit of 256 MiB/);
  expect(() => importIn(folder, "missing")).toThrow(/There is no file/);
  expect(() => importIn(folder, ".")).toThrow(/no Bruno or Postman collection/);
});
