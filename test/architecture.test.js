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
  ["dashboard", "demo", "import", "proxy"],
  ["diagnosis"],
  ["outgoing", "traffic"],
  ["auth"],
  ["config"],
  ["keys"],
  ["net", "state"],
  ["oauth1", "secrets"],
  ["http", "platform"],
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

test("imports point one way", () => {
  expect(crossings.length).toBeGreaterThan(100);
  expect(
    crossings.filter(({ from, to }) => layerOf(from) < 0 || layerOf(to) <= layerOf(from)),
  ).toEqual([]);
});

test("the signing core, with the HTTP that it stands on, imports nothing but node:crypto", () => {
  const outside = modules
    .filter(({ path }) => ["oauth1", "http"].includes(folderOf(path)))
    .flatMap(({ imports }) => imports.filter((name) => !/^\.\/|^\.\.\/http\//.test(name)));
  expect(new Set(outside)).toEqual(new Set(["node:crypto"]));
});

test("sockets and the pipeline import nothing of any one scheme", () => {
  const offenders = modules.filter(
    ({ path, imports }) =>
      ["net", "proxy"].includes(folderOf(path)) && imports.some((name) => /oauth[12]/.test(name)),
  );
  expect(offenders.map(({ path }) => path)).toEqual([]);
});

/** A scheme's own folder and the store read stored tokens; the importers read foreign formats. */
const MAY_ASK_FOR_A_SCHEME = /^(?:auth.(?:oauth[12]|store)|import)\b/;

test.for([
  [
    "its kind",
    /(?:[!=]== |case )"oauth[12]"/,
    'auth.kind === "oauth2"',
    // The commands that only OAuth 1 has refuse every other scheme, in this one place.
    [join("cli", "arguments", "config-source.ts")],
  ],
  ["a label", /(?:[!=]== |case )"(?:OAuth [12]|HMAC-)/, 'method === "OAuth 2"', []],
  ["a class", /instanceof \w*(?:Credentials|Session)\b/, "it instanceof SigningCredentials", []],
  ["a setting that it has", /" in (?:\w+\.)?auth\b/, '"signing" in auth', []],
  ["a method that it has", /session\.\w+(?: [!=]== undefined|\?\.\()/, "session.exchange?.()", []],
])("no shared code tells a scheme by %s, since the compiler cannot check that", (row) => {
  const [, pattern, example, allowed] = row;
  expect(example).toMatch(pattern);
  const askers = modules.filter(
    ({ path, text }) => !MAY_ASK_FOR_A_SCHEME.test(path) && pattern.test(text),
  );
  expect(askers.map(({ path }) => path)).toEqual(allowed);
});

test("the proxy, doctor and sign all ask one function which request goes out", () => {
  const usersOf = (pattern) =>
    modules.filter(({ text }) => pattern.test(text)).map(({ path }) => path.replaceAll(sep, "/"));
  expect(usersOf(/= outgoingRequest\(/).sort()).toEqual([
    "cli/commands/sign.ts",
    "diagnosis/doctor/prober.ts",
    "proxy/authorize/authorize.ts",
  ]);
  expect(usersOf(/overrideHeaders\([^;]*upstream\??\.headers/)).toEqual(["outgoing/request.ts"]);
});

test.for([
  ["which methods are safe", /GET\W+HEAD\W+OPTIONS/, ["http/safe-methods.ts"]],
  ["which requests an upstream takes", /!routesAllow\(|=== "TRACE"/, ["outgoing/allowed.ts"]],
  ["which answer is a yes", /y\(\?:es\)|y\|yes|\/\^[yn]\/i/, ["auth/consent/consent.ts"]],
])("one module says %s", ([, pattern, owners]) => {
  const found = modules.filter(({ text }) => pattern.test(text));
  expect(found.map(({ path }) => path.replaceAll(sep, "/"))).toEqual(owners);
});

test("a server responds, and only a user answers", () => {
  const offenders = modules.filter(
    ({ path, text }) =>
      /\brepl(?:y|ies|ied)\b/i.test(text) ||
      (folderOf(path) !== "cli" && /answer(?:s|ed|ing)\b/i.test(text)),
  );
  expect(offenders.map(({ path }) => path)).toEqual([]);
});

test("every exported function declares its return type", () => {
  // The formatter ends a signature on its first line, or on the next line that starts with ")".
  const signature = /^export (?:async )?function(?:.*\).*\{$|[\s\S]*?^(?:\}.*)?\).*\{$)/gm;
  const signatures = modules.flatMap(({ text }) => text.match(signature) ?? []);
  expect(signatures.length).toBeGreaterThan(500);
  expect(signatures.filter((text) => text.endsWith(") {"))).toEqual([]);
});

test("http-proxy stays inside one module", () => {
  const users = modules.filter(({ imports }) => imports.includes("http-proxy"));
  expect(users.map(({ path }) => path)).toEqual([join("proxy", "forward", "transmit.ts")]);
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
