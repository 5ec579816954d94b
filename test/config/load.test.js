import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { ConfigError } from "../../src/config/problems.js";
import { generateJsonSchema } from "../../src/config/schema/json-schema.js";
import { keyText, ROOT, tempFolder, write } from "../fixtures/files.js";
import { upstreamAt } from "../fixtures/proxy.js";

const TEXT = `{
  // The shop
  "listen": { "port": "9000" },
  "upstreams": {
    "shop": {
      "url": "https://API.shop.example:443/v1/",
      "oauth1": { "consumerKey": "clé", "consumerSecret": "s", "signatureMethod": "hmac_sha256", },
    },
  },
}`;

function load(content, { files, environment = {} } = {}) {
  const folder = tempFolder({ "config.json": content, ...files });
  return loadConfig({ file: join(folder, "config.json"), environment });
}

function problemsOf(content, options) {
  try {
    load(content, options);
    return [];
  } catch (error) {
    return error.problems;
  }
}

const withApi = (upstream, rest) => ({
  ...rest,
  upstreams: { api: upstreamAt("https://api.example", upstream) },
});

test.for([
  ["comments and trailing commas", TEXT],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["a byte-order mark", `\ufeff${TEXT}`],
  ["UTF-16 LE", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["UTF-16 BE", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["UTF-16 without a mark", Buffer.from(TEXT, "utf16le")],
])("a file with %s is read", ([, content]) => {
  const { listen, upstreams } = load(content);
  expect(listen).toMatchObject({ host: "127.0.0.1", port: 9000 });
  expect(upstreams.get("shop")).toMatchObject({
    url: "https://api.shop.example/v1",
    auth: { signing: { consumerKey: "clé", signatureMethod: "HMAC-SHA256" } },
  });
});

test.for([
  ["a code page", Buffer.from(TEXT, "latin1"), /Line 7 .* not valid UTF-8/],
  ["a duplicate key", TEXT.replace('"port": "9000"', '"port": 1, "port": 2'), /appears twice/],
  ["a key typed as a number", TEXT.replace('"clé"', "12345678901234567890"), /typed as a number/],
  ["space around a secret", TEXT.replace('"s"', '"s "'), /space or a line break/],
  ["curly quotes", TEXT.replace('"s"', "“s”"), /straight double quotes/],
  ["a Windows path", TEXT.replace('"s"', '"C:\\keys"'), /backslash/],
  ["nothing", "", /empty/],
  ["a list", "[]", /Use an object/],
  [
    "a mistyped key",
    TEXT.replace("consumerSecret", "consumer_secrt"),
    /Did you mean "consumerSecret"/,
  ],
  ["a key at the wrong level", withApi({ realm: "r" }), /belongs inside "oauth1"/],
  ["an unknown preset", withApi({ provider: "netsuit" }), /Did you mean "netsuite"/],
  ["a query in a url", withApi({ url: "https://api.example/?a" }), /Leave out the query/],
  ["RSA without a key", withApi({ oauth1: { signatureMethod: "RSA-SHA1" } }), /need a key/],
  ["a line break in a header", withApi({ headers: { A: "b\r\nC: d" } }), /line break/],
  ["a port used twice", withApi({ port: 8484 }), /listen has port 8484 too/],
  ["a route in Express's form", withApi({ routes: ["/a/:id"] }), /<name> stands for/],
  ["a backslash in a url", withApi({ url: "https://api.example\\v1" }), /whole URL/],
  ["an object for a port", withApi({ port: { toString: 1 } }), /whole number/],
  ["endless nesting", "[".repeat(50_000), /nested too deeply/],
  [
    "a longer name for a key",
    withApi({ oauth1: { accessTokenSecret: "s" } }),
    /Did you mean "tokenSecret"/,
  ],
  ["a provider's old name", withApi({ provider: "twitter" }), /Did you mean "x"/],
  ["a bad route", withApi({ routes: ["GET /a*"] }), /no other wildcard/],
  [
    "an open address without a guard",
    withApi({}, { listen: { host: "0.0.0.0" } }),
    /access.allow or access.token/,
  ],
  ["a wildcard origin", withApi({}, { access: { origins: ["*"] } }), /no path or wildcard/],
])("a file with %s gets a message that names the cause", ([, content, message]) => {
  expect(problemsOf(content).map((problem) => problem.message)).toContainEqual(
    expect.stringMatching(message),
  );
});

test("every problem is reported at once, with its line and setting, and quotes no secret", () => {
  const problems = problemsOf(`{
    "listen": { "port": 99999 },
    "upstreams": {
      "a": { "url": "ftp://x", "oauth1": { "consumerKey": "k", "consumerSecret": " MARKED " } },
      "b": { "url": "https://x", "oauth1": { "consumerKey": "\${UNSET}",
        "privateKey": "MARKED", "signatureMethod": "RSA-SHA1" } }
    }
  }`);
  expect(problems.map(({ line, setting }) => `${line} ${setting}`)).toEqual([
    "2 listen.port",
    "4 upstreams.a.url",
    "4 upstreams.a.oauth1.consumerSecret",
    "5 upstreams.b.oauth1.consumerKey",
    "6 upstreams.b.oauth1.privateKey",
  ]);
  expect(JSON.stringify(problems)).not.toContain("MARKED");
});

test("variables come from the environment, then .env, and from files", () => {
  const oauth1 = {
    consumerKey: "${A}",
    consumerSecret: "${B}",
    token: "$${A}",
    tokenSecret: "${file:./secret}",
  };
  const files = { ".env": "A=from-file\r\nB='b # b'\r\n", secret: "${A}\r\n" };
  const { upstreams } = load(withApi({ oauth1 }), {
    files,
    environment: { A: "from-environment" },
  });
  expect(upstreams.get("api").auth.signing).toMatchObject({
    consumerKey: "from-environment",
    consumerSecret: "b # b",
    token: "${A}",
    tokenSecret: "${A}",
  });
});

test.for([
  [
    { url: "http://api.example", oauth1: { signatureMethod: "PLAINTEXT" } },
    [expect.stringContaining("PLAINTEXT over http")],
  ],
  [{ url: "http://localhost", oauth1: { signatureMethod: "PLAINTEXT" } }, []],
  [{ tls: { insecure: true } }, [expect.stringContaining("Certificates are not checked")]],
  [{ tls: { legacy: true } }, [expect.stringContaining("each has known attacks")]],
])("%j warns as it should", ([upstream, warnings]) => {
  expect(load(withApi(upstream)).warnings).toEqual(warnings);
});

test.for([
  ["http://api.example", "https://login.example/token", 1],
  ["https://api.example", "http://login.example/token", 1],
  ["http://localhost", "http://127.0.0.1/token", 0],
])("OAuth 2 for %s with %s draws %i warning about http", ([url, tokenUrl, count]) => {
  const oauth2 = { grant: "client_credentials", clientId: "id", clientSecret: "secret", tokenUrl };
  expect(load({ upstreams: { api: { url, oauth2 } } }).warnings).toEqual(
    Array(count).fill(expect.stringContaining("OAuth 2 over http")),
  );
});

test.for([
  ["# S=filled", /Remove the # at its start/],
  ["# export S = filled", /Remove the # at its start/],
  ["S=abc#def", /Put the value in single quotes/],
  ["S = ab#cd", /holds a #/],
  ["\texport  S=a b#cd", /holds a #/],
  ["S: ab#cd", /holds a #/],
  ["S= #abcd", /holds a #/],
  ["S=old\r\nS=ab#cd\r\n", /holds a #/],
])("the line %j in .env gets a message that names the cause", ([line, message]) => {
  const problems = problemsOf(withApi({ oauth1: { consumerSecret: "${S}" } }), {
    files: { ".env": line },
  });
  expect(problems).toMatchObject([{ message: expect.stringMatching(message) }]);
});

test.for([
  ["S=“ab”", /curly or unpaired/],
  ["S=‘ab’", /curly or unpaired/],
  ['S="ab', /curly or unpaired/],
  ["S=ab'", /curly or unpaired/],
  [`S="ab'\nOTHER="c"`, /curly or unpaired/],
  ['S="ab\nMY_OTHER=c"', /lacks its closing quote/],
  ['S="ab"', undefined],
  [`S='"ab"'`, undefined],
  ["S=a'b", undefined],
  ['S="KEY\nAB=="', undefined],
  ["S=ab\nUNUSED=“c”", undefined],
])("the quotes of %j in .env give the warning %s, once", ([line, warning]) => {
  const settings = withApi({ oauth1: { consumerSecret: "${S}", tokenSecret: "${S}" } });
  const { warnings } = load(settings, { files: { ".env": line } });
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test.for(["S=ab # a note#1", "S = 'ab'#note", "S=a#b\nS=ab", "SS=a#b\nS=ab"])(
  "a # that takes nothing from the value is let be in %j",
  (line) => {
    const { upstreams } = load(withApi({ oauth1: { consumerSecret: "${S}" } }), {
      files: { ".env": line },
    });
    expect(upstreams.get("api").auth.signing.consumerSecret).toBe("ab");
  },
);

test("a variable that is empty, or lacks its braces, warns", () => {
  const { warnings } = load(
    withApi({ oauth1: { consumerKey: "$SHOP_KEY", consumerSecret: "${S}" } }),
    { environment: { S: "" } },
  );
  expect(warnings).toEqual([
    expect.stringContaining("add braces"),
    expect.stringContaining("${S} is empty"),
  ]);
});

test("a key in the place of a path is not quoted", () => {
  const key = keyText("rsa-pkcs8.pem").replace(/-.*-|\n/g, "");
  const problems = problemsOf(
    withApi({ tls: { caFile: key }, oauth1: { signatureMethod: "RSA-SHA1", privateKeyFile: key } }),
  );
  expect([problems.length, JSON.stringify(problems).includes(key.slice(99, 120))]).toEqual([
    2,
    false,
  ]);
});

test("upstreams keep the order of the file, even with numbers for names", () => {
  const upstream = JSON.stringify(upstreamAt("https://api.example"));
  expect([...load(`{"upstreams":{"b":${upstream},"2":${upstream}}}`).upstreams.keys()]).toEqual([
    "b",
    "2",
  ]);
});

test("any value for any setting gives a config or a ConfigError", () => {
  const pathsIn = (schema, path) => {
    const { properties = {}, additionalProperties: each } = schema.anyOf?.at(-1) ?? schema;
    const members = Object.entries(each?.properties ? { api: each } : properties);
    return members.flatMap(([name, member]) => [
      [...path, name],
      ...pathsIn(member, [...path, name]),
    ]);
  };
  const edit = fc.tuple(
    fc.constantFrom(...pathsIn(generateJsonSchema(), [])),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const folder = tempFolder();
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 4 }), (edits) => {
      const settings = withApi();
      for (const [path, value] of edits) {
        const parent = path
          .slice(0, -1)
          .reduce(
            (outer, key) => Object.assign(outer, { [key]: { ...outer[key] } })[key],
            settings,
          );
        parent[path.at(-1)] = value;
      }
      const file = join(folder, "config.json");
      write(file, settings);
      expect(() => {
        loadConfig({ file });
        throw new ConfigError("accepted", []);
      }).toThrow(ConfigError);
    }),
  );
});

describe("the files that ship", () => {
  test("the JSON Schema is the one that the code generates (npm run schema)", () => {
    const shipped = readFileSync(join(ROOT, "config", "proxy.config.schema.json"), "utf8");
    expect(JSON.parse(shipped)).toEqual(generateJsonSchema());
  });

  test("the example is valid once its variables are set", () => {
    const environment = new Proxy({}, { get: () => "value" });
    const { upstreams } = loadConfig({
      file: join(ROOT, "proxy.config.example.json"),
      environment,
    });
    expect([...upstreams.keys()]).toEqual(["api", "shop"]);
  });
});
