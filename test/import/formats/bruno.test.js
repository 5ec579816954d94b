import { symlinkSync } from "node:fs";
import { join } from "node:path";
import bruno from "@usebruno/lang";
import { expect, test, vi } from "vitest";
import { keyText } from "../../fixtures/files.js";
import { folderWith, imported, importIn, KEYS, SAMPLES } from "../samples.js";

const API = "https://api.shop.example";
const FILES = SAMPLES["Bruno .bru"](API, KEYS);
const variables = (name, values) =>
  `${name} {\n${Object.entries(values)
    .map(([key, value]) => `  ${key}: ${value}\n`)
    .join("")}}\n`;

/** As Bruno itself writes a request. */
const request = (auth, rest) =>
  bruno.jsonToBruV2({
    meta: { name: "A request", type: "http", seq: 1, tags: ["one"] },
    http: { method: "post", url: `${API}/a`, body: "json", auth: Object.keys(auth)[0] },
    body: { json: '{\n  "auth": {\n  }\n}' },
    docs: "get {\n  url: https://docs.example\n}",
    auth,
    ...rest,
  });

test("reads an RSA key over many lines, as Bruno writes it", () => {
  const privateKey = keyText("rsa-pkcs8.pem").trim();
  const oauth1 = {
    consumerKey: "k",
    signatureMethod: "RSA-SHA256",
    privateKey,
    placement: "query",
  };
  const { upstreams, notes } = imported(request({ oauth1 }, { script: { req: "throw 1" } }));
  expect(upstreams.shop).toEqual({ url: API, oauth1 });
  expect(notes).toContain("1 script");
});

test("reads OAuth 2 as Bruno writes it", () => {
  const oauth2 = {
    grantType: "password",
    accessTokenUrl: `${API}/token`,
    clientId: "id",
    clientSecret: "cs",
    username: "u",
    password: "p: #1",
    tokenPlacement: "url",
    tokenQueryKey: "t",
    additionalParameters: {
      token: [
        { name: "audience", value: "orders", enabled: true, sendIn: "body" },
        { name: "X-Trace", value: "1", enabled: true, sendIn: "headers" },
      ],
    },
  };
  const { upstreams } = imported(request({ oauth2 }));
  expect(upstreams.shop.oauth2).toEqual({
    grant: "password",
    tokenUrl: `${API}/token`,
    clientId: "id",
    clientSecret: "cs",
    clientAuth: "post",
    username: "u",
    password: "p: #1",
    send: { query: "t" },
    params: { audience: "orders" },
    steps: { token: { headers: { "X-Trace": "1" } } },
  });
});

test("a variable comes from the request, its folder, the environment, then the collection", () => {
  const level = (name, ...keys) => Object.fromEntries(keys.map((key) => [key, name]));
  const fields = {
    consumer_key: "{{a}}",
    consumer_secret: "{{b}}",
    access_token: "{{c}}",
    token_secret: "{{d}}",
  };
  const folder = folderWith({
    "collection.bru": variables("vars:pre-request", level("collection", "a", "b", "c", "d")),
    "environments/E.bru": variables("vars", level("environment", "a", "b", "c")),
    "f/folder.bru": variables("vars:pre-request", level("folder", "a", "b")),
    "f/r.bru":
      variables("get", { url: API, auth: "oauth1" }) +
      variables("auth:oauth1", fields) +
      variables("vars:pre-request", level("request", "a")),
  });
  expect(Object.values(importIn(folder, ".").upstreams.shop.oauth1)).toEqual([
    "request",
    "folder",
    "environment",
    "collection",
  ]);
});

test.for(["shop", "shop/bruno.json", "shop/orders", "shop/orders/List.bru"])(
  "%s is read with what it inherits, and no link is followed",
  (path) => {
    const folder = folderWith({
      ...FILES,
      "shop/open/folder.bru": variables("auth", { mode: "none" }),
      "shop/open/Ping.bru": variables("get", { url: "https://open.example", auth: "inherit" }),
      "shop/node_modules/x.bru": "broken {",
    });
    symlinkSync("..", join(folder, "shop", "orders", "loop"));
    const { upstreams, notes } = importIn(folder, path);
    expect(upstreams).toEqual({ shop: { url: API, oauth1: KEYS } });
    expect(notes).toBe(path.includes("orders") ? "" : "Left out: 1 request with no auth.");
  },
);

test("of several environments, the first is used and named, unless one is chosen", () => {
  const other = variables("vars", { base: "https://live.example" });
  const folder = folderWith({ ...FILES, "shop/environments/Live.bru": other });
  const { upstreams, notes } = importIn(folder, "shop");
  expect([Object.keys(upstreams), notes]).toEqual([
    ["live"],
    'It used the environment "Live". With --env, choose "Test".',
  ]);
  for (const choice of ["test", "shop/environments/Test.bru"])
    expect(importIn(folder, "shop", choice).upstreams.shop.url).toBe(API);
  expect(() => importIn(folder, "shop", "Tset")).toThrow(/environments "Live" or "Test"/);
});

test.for(["vars:secret [\n  other,\n  base\n]\n", "vars {}\nvars:secret [ other, base ]"])(
  "a secret that %j only names is left to fill in",
  (environment) => {
    const folder = folderWith({ ...FILES, "shop/environments/Test.bru": environment });
    expect(Object.keys(importIn(folder, "shop").toFill)).toEqual(["SHOP_URL"]);
  },
);

test("a collection gets nothing from this process's environment", () => {
  vi.stubEnv("SECRET", "mine");
  const { toFill } = importIn(folderWith({ ...FILES, "shop/.env": "" }), "shop");
  vi.unstubAllEnvs();
  expect(toFill).toEqual({
    SHOP_CONSUMER_SECRET: expect.stringContaining("{{process.env.SECRET}}"),
  });
});

test("a key file is found from the collection's folder", () => {
  const auth =
    "{ type: oauth1, consumerKey: k, signatureMethod: RSA-SHA1, privateKey: { type: file, value: key.pem } }";
  const folder = folderWith({
    "shop/opencollection.yml": "opencollection: 1.0.0",
    "shop/key.pem": keyText("rsa-pkcs8.pem"),
    "shop/a/r.yml": `info: {}\nhttp:\n  url: ${API}\n  auth: ${auth}`,
  });
  expect(importIn(folder, "shop/a/r.yml").upstreams.shop.oauth1.privateKeyFile).toBe(
    "shop/key.pem",
  );
});

test("a collection that is bundled in one file is read whole", () => {
  const auth = {
    type: "oauth2",
    flow: "resource_owner_password_credentials",
    accessTokenUrl: "{{base}}/token",
    credentials: { clientId: "id", clientSecret: "{{secret}}", placement: "basic_auth_header" },
    resourceOwner: { username: "u", password: "p" },
  };
  const variants = [{ value: "https://no.example" }, { selected: true, value: { data: API } }];
  const environment = {
    variables: [
      { name: "base", value: variants },
      { name: "secret", secret: true },
    ],
  };
  const { upstreams } = imported({
    opencollection: "1.0.0",
    config: { environments: [environment] },
    items: [{ request: { auth }, items: [{ http: { url: "{{base}}/a", auth: "inherit" } }] }],
  });
  expect(upstreams.shop.oauth2).toEqual({
    grant: "password",
    tokenUrl: `${API}/token`,
    clientId: "id",
    clientSecret: "?",
    clientAuth: "basic",
    username: "u",
    password: "p",
  });
});
