import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cli } from "../fixtures/cli.js";
import { tempFolder } from "../fixtures/files.js";

const KEPT = `    // Mine
    "shop": { "url": "https://shop.example", "oauth1": { "consumerKey": "\${KEY}", "consumerSecret": "" } }`;
const OLD = `    "old": { "url": "\${LATER}", "oauth1": { "consumerKey": "\${KEY}", "token": "\${OLD}", "consumerSecret": "hunter2" } }`;
const configWith = (...upstreams) => `{\n  "upstreams": {\n${upstreams.join(",\n")}\n  }\n}\n`;
const FILES = { "proxy.config.json": configWith(KEPT, OLD), ".env": "KEY=k\nOLD=t\n# LATER=\n" };
const filesIn = (cwd) =>
  Object.fromEntries(
    Object.keys(FILES).map((name) => [name, readFileSync(join(cwd, name), "utf8")]),
  );

test("remove takes out an incomplete upstream, and nothing else", async () => {
  const cwd = tempFolder(FILES);
  const { code, stdout } = await cli(["remove", "old"], { cwd });
  expect([code, filesIn(cwd)]).toEqual([0, { ...FILES, "proxy.config.json": configWith(KEPT) }]);
  expect(stdout).toContain(".env keeps OLD, which");
  expect(stdout).not.toMatch(/hunter2|"shop"/);
  expect((await cli(["check"], { cwd })).code).toBe(0);
  await cli(["remove", "shop"], { cwd });
  expect((await cli(["status"], { cwd })).stdout).toBe("The config has no upstreams.\n");
});

test("remove says that a stored login stays", async () => {
  const credentials = { kind: "oauth1", token: "t", tokenSecret: "s", extra: {}, obtainedAt: 0 };
  const tokens = [{ upstream: "shop", origin: "https://shop.example", client: "k", credentials }];
  const env = { COUNTERSIGN_STATE_DIR: tempFolder({ "tokens.json": { version: 1, tokens } }) };
  const options = { cwd: tempFolder(FILES), env };
  expect((await cli(["remove", "old"], options)).stdout).not.toContain("login");
  expect((await cli(["remove", "shop"], options)).stdout).toContain('"shop" stays stored');
});

test.for([
  ["sohp", {}, /Did you mean "shop"/],
  ["shop", { COUNTERSIGN_CONFIG_JSON: "{}" }, /not from a file/],
])("remove %s with %j says why it changes nothing", async ([name, env, message]) => {
  const cwd = tempFolder(FILES);
  const { code, stderr } = await cli(["remove", name], { cwd, env });
  expect([code, stderr, filesIn(cwd)]).toEqual([2, expect.stringMatching(message), FILES]);
});
