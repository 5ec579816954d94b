import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import * as library from "../src/index.js";
import { ROOT } from "./fixtures/files.js";

const SOURCE = join(ROOT, "src");

/** A folder may import from the layers after its own. The empty name is the top of src/. */
const LAYERS = [
  ["cli"],
  [""],
  ["dashboard", "demo", "diagnosis", "proxy"],
  ["tokens", "traffic"],
  ["config"],
  ["net"],
  ["oauth1"],
];

const folderOf = (path) => (path.includes(sep) ? path.split(sep)[0] : "");
const layerOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

const modules = readdirSync(SOURCE, { recursive: true })
  .filter((path) => /\.tsx?$/.test(path))
  .map((path) => {
    const text = readFileSync(join(SOURCE, path), "utf8");
    const imports = Array.from(
      text.matchAll(/(?:\bfrom |\bimport\(?|url\)\() ?"([^" ]+)"/g),
      ([, name]) => name,
    );
    return { path, text, imports };
  });

test("imports point one way", () => {
  const crossings = modules.flatMap(({ path, imports }) =>
    imports
      .filter((name) => name.startsWith("."))
      .map((name) => ({
        path,
        from: folderOf(path),
        to: folderOf(relative(SOURCE, join(SOURCE, dirname(path), name))),
      }))
      .filter(({ from, to }) => from !== to),
  );
  expect(crossings.length).toBeGreaterThan(100);
  expect(
    crossings.filter(({ from, to }) => layerOf(from) < 0 || layerOf(to) <= layerOf(from)),
  ).toEqual([]);
});

test("the signing core imports nothing but node:crypto", () => {
  const outside = modules
    .filter(({ path }) => folderOf(path) === "oauth1")
    .flatMap(({ imports }) => imports.filter((name) => !name.startsWith("./")));
  expect(new Set(outside)).toEqual(new Set(["node:crypto"]));
});

test("http-proxy stays inside one module", () => {
  const users = modules.filter(({ imports }) => imports.includes("http-proxy"));
  expect(users.map(({ path }) => path)).toEqual([join("proxy", "transmit.ts")]);
});

test("only the commands print or exit", () => {
  const printers = modules.filter(({ text }) =>
    /\bconsole\.|process\.(?:exit|stdout|stderr)/.test(text),
  );
  expect(new Set(printers.map(({ path }) => folderOf(path)))).toEqual(new Set(["cli"]));
});

test("the library exports what was promised, and the manual describes each", () => {
  const promised = [
    "ConfigError",
    "SigningError",
    "TokenError",
    "getAccessToken",
    "getAuthorizeUrl",
    "getRequestToken",
    "loadPrivateKey",
    "login",
    "signRequest",
    "startProxy",
    "verifyRequest",
  ];
  const manual = readFileSync(join(ROOT, "docs", "library.md"), "utf8");
  expect(Object.keys(library).sort()).toEqual(promised);
  expect(promised.filter((name) => !manual.includes(`\`${name}`))).toEqual([]);
});
