import { execFileSync } from "node:child_process";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parse } from "jsonc-parser";
import { describe, expect, test } from "vitest";
import { formatChanges } from "../../../src/config/edit/changes.js";
import { ConfigEdit } from "../../../src/config/edit/config-edit.js";
import { withVariable } from "../../../src/config/edit/env-text.js";
import { removeMember, setMember } from "../../../src/config/edit/json-text.js";
import { SettingError } from "../../../src/config/problems.js";
import { parseDotEnv } from "../../../src/config/read/variables.js";
import { mergePatch } from "../../../src/platform/json.js";
import { casesOf } from "../../fixtures/cases.js";
import { tempFolder, write } from "../../fixtures/files.js";

const OAUTH1 = ["upstreams", "api", "oauth1"];

function open(config, files) {
  const folder = tempFolder({ "c.json": config, ...files });
  const read = (name = "c.json") => readFileSync(join(folder, name), "utf8");
  return { folder, read, edit: new ConfigEdit(join(folder, "c.json")) };
}

describe("a config", () => {
  test.for([
    ['{\n\t"a": 1 // one\n}', { b: { c: 2 } }, '{\n\t"a": 1, // one\n\t"b": {\n\t\t"c": 2\n\t}\n}'],
    ['{\r\n    "a": 1,\r\n}\r\n', { b: 2 }, '{\r\n    "a": 1,\r\n    "b": 2,\r\n}\r\n'],
    ['{ "a": 1 }', { b: { c: 2 } }, '{ "a": 1, "b": { "c": 2 } }'],
    ['{\n  "a": {}\n}', { a: { b: 1 } }, '{\n  "a": {\n    "b": 1\n  }\n}'],
    ["{\n  // none yet\n}", { a: 1 }, '{\n  // none yet\n  "a": 1\n}'],
    ['{\n  "a" :  1 /* one */\n}', { a: 2 }, '{\n  "a" :  2 /* one */\n}'],
    ['{\n  "a": 1, // one\n  "b": 2\n}', { b: null }, '{\n  "a": 1 // one\n}'],
    ['{\n  "a": 1, // one\n  "b": 2\n}', { a: null }, '{\n  // one\n  "b": 2\n}'],
    ['{ "a": 1, "b": 2, "c": 3 }', { b: null, c: null }, '{ "a": 1 }'],
  ])("%j patched with %j changes nowhere else", async ([before, patch, after]) => {
    const { edit, read } = open(before);
    edit.patch([], patch);
    await edit.save();
    expect(read()).toBe(after);
  });

  test("in any layout means what the change says, and keeps its comments", () => {
    const key = fc.constantFrom("a", "b", "c");
    const gap = fc.constantFrom("", " ", "\n  ", "\r\n\t", " /* ¶ , } */ ", " // ¶ , }\n");
    const layout = fc.tuple(fc.infiniteStream(gap), fc.boolean());
    const object = fc.dictionary(key, fc.oneof(fc.nat(), fc.dictionary(key, fc.string())));
    const change = fc.tuple(fc.array(key, { minLength: 1, maxLength: 2 }), fc.boolean());
    const property = fc.property(object, layout, change, (value, [gaps, comma], [path, adds]) => {
      const print = (each) => {
        if (typeof each !== "object") return JSON.stringify(each);
        const members = Object.entries(each).map(
          ([name, member]) => `${gaps.next().value}"${name}":${print(member)}${gaps.next().value}`,
        );
        return `{${members}${comma && members.length > 0 ? "," : ""}${gaps.next().value}}`;
      };
      const target = path.reduce((inner, name) => inner?.[name], value);
      fc.pre(typeof target !== "object" && (adds || target !== undefined));
      const before = print(value);
      const after = adds ? setMember(before, path, "new") : removeMember(before, path);
      const patch = path.reduceRight((inner, name) => ({ [name]: inner }), adds ? "new" : null);
      const errors = [];
      expect(parse(after, errors, { allowTrailingComma: true })).toEqual(mergePatch(value, patch));
      expect([errors, after.split("¶").length]).toEqual([[], before.split("¶").length]);
    });
    fc.assert(property, { seed: 1, numRuns: casesOf(1000) });
  });

  test("has its changed lines shown by number, with spaces for a tab", () => {
    const { edit } = open('{\n\t"a": 1\n}');
    edit.set(["a"], 2);
    expect(formatChanges(edit.changes())).toBe(`${edit.file}\n   2 -   "a": 1\n   2 +   "a": 2`);
  });

  test.for([
    ['{\n"token": "a"\n}', { b: 1 }, ['3+"b": 1']],
    ['{\r\n"token": "a" // mine, old\r\n}', { b: 1 }, ['3+"b": 1']],
    ['{\n"token": "a",\n"b": 1\n}', { b: null }, ['3-"b": 1']],
    ['{\n"token": "a,"\n}', { token: "a" }, ['2-"token": "********"', '2+"token": "********"']],
  ])("has no line shown for a comma between members alone: %j", ([text, patch, shown]) => {
    const { edit } = open(text);
    edit.patch([], patch);
    const [{ lines }] = edit.changes();
    expect(lines.map(({ number, sign, text }) => number + sign + text)).toEqual(shown);
  });

  test("gets a null only for a setting that its preset supplies", () => {
    const oauth1 = { realm: "mine", version: false };
    const url = "https://123.suitetalk.api.netsuite.com";
    const { edit } = open({ upstreams: { api: { provider: "netsuite", url, oauth1 } } });
    edit.patch(OAUTH1, { realm: null, version: null, signUrl: null });
    expect(edit.written(OAUTH1)).toEqual({ realm: null });
  });

  test("has two values swapped as they are written, and shown without secrets", () => {
    const oauth1 = { consumerSecret: "${A}", tokenSecret: "hunter2" };
    const { edit, read } = open({ upstreams: { api: { oauth1 } } });
    edit.swap([...OAUTH1, "consumerSecret"], [...OAUTH1, "tokenSecret"]);
    edit.addVariable("A", "hunter3");
    expect(edit.written(OAUTH1)).toEqual({ consumerSecret: "hunter2", tokenSecret: "${A}" });
    expect(
      edit
        .changes()
        .at(-1)
        .lines.map(({ sign, text }) => sign + text.trim()),
    ).toEqual([
      '-"consumerSecret": "${A}",',
      '-"tokenSecret": "********"',
      '+"consumerSecret": "********",',
      '+"tokenSecret": "${A}"',
    ]);
    expect(formatChanges(edit.changes())).not.toContain("hunter");
    expect(JSON.parse(read()).upstreams.api.oauth1).toEqual(oauth1);
  });

  test.for([
    ['{ "a": 1 "b": 2 }', /comma is missing/],
    ['{ "a": 1, "a": 2 }', /has a twice/],
    ["[]", /no config/],
  ])("%j is not edited", ([text, message]) => {
    expect(() => open(text)).toThrow(message);
  });
});

describe("a .env", () => {
  test("holds any value whole beside the others, or refuses it", () => {
    const unit = fc.constantFrom(..."a #'\"`\\n\n\r$=é");
    const property = fc.property(fc.array(fc.string({ unit }), { maxLength: 3 }), (values) => {
      let text = "";
      const expected = {};
      for (const [index, value] of values.entries()) {
        try {
          text = withVariable(text, `V${index}`, value);
          expected[`V${index}`] = value;
        } catch (error) {
          expect([error instanceof SettingError, /['"`\\]/.test(value)]).toEqual([true, true]);
        }
      }
      expect(parseDotEnv(text)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: casesOf(500) });
  });

  test("has a waiting line filled in, and no value replaced", async () => {
    const { edit, read } = open("{}", { ".env": "# A=\nB=b" });
    for (const [name, value] of [["A"], ["A", "a"], ["B"], ["B", "b"], ["C"]])
      edit.addVariable(name, value);
    expect(() => edit.addVariable("B", "other")).toThrow(/another B/);
    await edit.save();
    expect(read(".env")).toBe("A=a\nB=b\n# C=\n");
  });

  test("is kept out of git, with a warning if git has it already", async () => {
    const { edit, folder, read } = open("{}", { ".env": "", ".gitignore": "dist" });
    for (const command of ["init", "add .env"])
      execFileSync("git", command.split(" "), { cwd: folder, stdio: "ignore" });
    edit.addVariable("A", "a");
    expect(await edit.save()).toEqual([expect.stringContaining("git rm --cached")]);
    const again = new ConfigEdit(edit.file);
    again.addVariable("B", "b");
    await again.save();
    expect(read(".gitignore")).toBe("dist\n.env\n");
  });
});

describe("saving", () => {
  test.for([
    ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16LE without a mark", (text) => Buffer.from(text, "utf16le")],
    ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("keeps %s", async ([, encode]) => {
    const { edit, folder } = open(encode('{ "a": "é" }'), { ".env": encode("A=é\r\n") });
    edit.set(["b"], null);
    edit.addVariable("B", "b");
    await edit.save();
    expect(readFileSync(join(folder, "c.json"))).toEqual(encode('{ "a": "é", "b": null }'));
    expect(readFileSync(join(folder, ".env"))).toEqual(encode("A=é\r\nB=b\r\n"));
  });

  test("keeps a file's mode, and follows links, to a missing file too", async () => {
    const folder = tempFolder({ real: "{}" });
    chmodSync(join(folder, "real"), 0o640);
    symlinkSync("real", join(folder, "c.json"));
    symlinkSync("secrets", join(folder, ".env"));
    const edit = new ConfigEdit(join(folder, "c.json"));
    edit.set(["a"], 1);
    edit.addVariable("A", "a");
    await edit.save();
    const links = ["c.json", ".env"].map((name) => lstatSync(join(folder, name)).isSymbolicLink());
    const modes = ["real", "secrets"].map((name) => statSync(join(folder, name)).mode & 0o777);
    expect([links, modes]).toEqual([
      [true, true],
      [0o640, 0o600],
    ]);
    expect(JSON.parse(readFileSync(join(folder, "real")))).toEqual({ a: 1 });
  });

  test("writes nothing if a file changed meanwhile", async () => {
    const { edit, folder, read } = open("{}");
    edit.set(["a"], 1);
    edit.addVariable("A", "a");
    write(join(folder, "c.json"), "{ }");
    await expect(edit.save()).rejects.toThrow(/changed meanwhile/);
    expect([readdirSync(folder), read()]).toEqual([["c.json"], "{ }"]);
  });

  test("starts a config that holds only a comment, below that comment", async () => {
    const { edit, read } = open("// Mine\r\n");
    edit.set(["a"], 1);
    await edit.save();
    expect(read()).toMatch(/^\/\/ Mine\r\n\{\r\n {2}"\$schema": ".*",\r\n {2}"a": 1\r\n\}\r\n$/);
  });

  test("warns if git cannot read the .gitignore", async () => {
    const { edit, folder } = open("{}", { ".gitignore": Buffer.from("\ufeffa\r\n", "utf16le") });
    execFileSync("git", ["init"], { cwd: folder, stdio: "ignore" });
    edit.addVariable("A", "a");
    expect(await edit.save()).toEqual([expect.stringContaining("does not ignore")]);
  });

  test("names a .env that is a folder", () => {
    const { edit, folder } = open("{}");
    mkdirSync(join(folder, ".env"));
    expect(() => edit.addVariable("A", "a")).toThrow(/\.env \(EISDIR\)/);
  });
});
