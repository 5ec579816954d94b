/** Whatever a file holds, it is refused with a message, or gives a config that lacks only its gaps. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { load } from "js-yaml";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { SettingError } from "../../src/config/problems.js";
import { ImportError } from "../../src/import/collection.js";
import { importInto } from "../../src/import/import.js";
import { casesOf } from "../fixtures/cases.js";
import { write } from "../fixtures/files.js";
import {
  folderWith,
  importIn,
  OPENAPI,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
  SAMPLES,
  TWURL,
  XURL,
} from "./samples.js";

const RUNS = casesOf(100);
const KEYS = { consumerKey: "k", consumerSecret: "hunter2", token: "t", tokenSecret: "hunter2" };
const OAUTH2 = postmanAuth("oauth2", {
  grant_type: "authorization_code",
  clientId: "id",
  clientSecret: "hunter2",
  client_authentication: "body",
  authUrl: "https://id.example/a",
  accessTokenUrl: "https://id.example/t",
  redirect_uri: "http://localhost:81/back",
  headerPrefix: "Token",
  tokenRequestParams: rows({ audience: "a" }),
});

const SEEDS = {
  ...Object.fromEntries(
    Object.entries(SAMPLES).map(([name, sample]) => [name, sample("https://a.example/v1", KEYS)]),
  ),
  "Postman with OAuth 2": { file: postman([postmanRequest("https://a.example", OAUTH2)]) },
  OpenAPI: { file: OPENAPI },
  twurl: { file: TWURL },
  xurl: { file: XURL },
  Google: { file: { web: { client_id: "id", client_secret: "hunter2", redirect_uris: ["x"] } } },
};

const PIECES = [
  "{{",
  "}}",
  "{{base}}",
  "${A}",
  "{%",
  "'''",
  "\n",
  "}",
  "{",
  ":",
  "/",
  "@",
  "#",
  '"',
  "'",
  " ",
  "é",
  "\\",
  "__proto__",
  "constructor",
  "https://",
  "\u001b",
];
const text = fc
  .array(fc.constantFrom(...PIECES), { maxLength: 3 })
  .map((pieces) => pieces.join(""));
const change = fc.record({
  at: fc.noBias(fc.nat()),
  cut: fc.nat(8),
  insert: text,
  value: fc.option(fc.oneof(text, fc.jsonValue({ maxDepth: 1 }), fc.constant({ toString: 1 })), {
    freq: 3,
    nil: undefined,
  }),
});

/** Replaces one value of the tree, or else a stretch of the text. */
function mutate(content, { at, cut, insert, value }, isTree) {
  const written = typeof content === "string" ? content : JSON.stringify(content);
  const start = at % written.length;
  if (!isTree || value === undefined)
    return written.slice(0, start) + insert + written.slice(start + cut);
  const tree = load(written);
  const places = (node) =>
    Object.entries(node).flatMap(([key, member]) => [
      [node, key],
      ...(member && typeof member === "object" ? places(member) : []),
    ]);
  const all = places(tree);
  const [parent, key] = all[at % all.length];
  parent[key] = value;
  return JSON.stringify(tree);
}

/** Writes a new file, since ext4 flushes one that is overwritten to the disk. */
function replace(path, content) {
  rmSync(path);
  write(path, content);
}

test.for(Object.keys(SEEDS))("%s survives damage", { timeout: 120_000 }, (format) => {
  const files = Object.entries(SEEDS[format]);
  const folder = folderWith(SEEDS[format]);
  let accepted = 0;
  const property = fc.property(fc.constantFrom(...files), change, ([name, content], damage) => {
    replace(join(folder, name), mutate(content, damage, !/\.(?:bru|env)$/.test(name)));
    try {
      const { edit, notes, toFill } = importIn(folder, files[0][0]);
      const written = edit.written([]);
      expect(JSON.stringify([notes, toFill, written])).not.toContain("hunter2");
      expect(faultsOf(edit)).toHaveLength(Object.keys(toFill).length);
      importInto(edit, join(folder, files[0][0]));
      expect(edit.written([])).toEqual(written);
      accepted++;
    } catch (error) {
      if (!(error instanceof ImportError || error instanceof SettingError)) throw error;
      expect(error.message).not.toContain("hunter2");
    } finally {
      replace(join(folder, name), content);
    }
  });
  fc.assert(property, { seed: 13, numRuns: RUNS });
  expect(accepted).toBeGreaterThan(RUNS / 10);
});

function faultsOf(edit) {
  const environment = new Proxy({}, { get: (_, name) => edit.variable(name) });
  try {
    loadConfig({ name: "fuzz", settings: edit.written([]), environment });
    return [];
  } catch (error) {
    return error.problems;
  }
}
