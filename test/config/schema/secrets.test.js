import { expect, test } from "vitest";
import { loadConfig } from "../../../src/config/load.js";
import { isSecretSchemeSetting, isSecretSetting } from "../../../src/config/schema/secrets.js";

const secretsOf = (api, environment) =>
  loadConfig({
    name: "test",
    settings: { upstreams: { "my.api": api } },
    environment,
  }).upstreams.get("my.api").secrets;

test.for([
  ["access.token", true],
  ["access.allow.0", false],
  ["upstreams.api.url", false],
  ["upstreams.api.oauth1.consumerKey", true],
  ["upstreams.api.oauth1.privateKeyFile", false],
  ["upstreams.api.oauth1.login.params.code", true],
  ["upstreams.api.oauth2.params.audience", false],
  ["upstreams.api.oauth2.assertion.claims.nested.value", true],
  ["upstreams.api.oauth2.clientSecrett", true],
  ["upstreams.api.consumerSecret", true],
  ["consumerSecret", true],
  ["upstreams.api.header.X-Api-Key", true],
  ["upstreams.api.timeout", false],
])("whether %s is secret: %s", ([name, isSecret]) => {
  expect(isSecretSetting(name.split("."), "value")).toBe(isSecret);
});

test("a URL is secret if it has a user or a query, and a scheme's setting needs no whole path", () => {
  expect(isSecretSchemeSetting("tokenUrl", "https://a.example/token")).toBe(false);
  expect(isSecretSchemeSetting("tokenUrl", "https://a.example/token?key=1")).toBe(true);
  expect(isSecretSchemeSetting("url", "https://a.example")).toBe(false);
  expect(isSecretSchemeSetting("tokenSecret", "value")).toBe(true);
});

test("an upstream lists its secret settings, its URLs' passwords and its entries from variables", () => {
  const api = {
    url: "https://api.example",
    proxy: "http://user:p%40ss@gateway.example:3128",
    headers: { "X-Plain": "written", "X-Tenant": "${TENANT}" },
    oauth2: {
      clientId: "id",
      clientSecret: "client-secret",
      issuer: "https://login.example",
      params: { plain: "written", account: "${ACCOUNT}" },
      assertion: { claims: { accounts: ["${ACCOUNT}"] } },
    },
  };
  expect(secretsOf(api, { TENANT: "tenant-1", ACCOUNT: "account-1" })).toEqual([
    "tenant-1",
    "p@ss",
    "client-secret",
    "account-1",
  ]);
});

test("a step's URL, headers and params give their secrets, and nothing else", () => {
  const token = {
    url: "/token?key=${KEY}&format=json&api-version=2031-01-01",
    headers: { "X-Thing": "Key ${THING}", "X-Version": "${VERSION}", "X-Api-Key": "written-1" },
    params: { api_key: "written-2", plain: "written-3" },
  };
  const oauth2 = { clientId: "id", authorizeUrl: "/consent?plain=written-4", steps: { token } };
  const environment = { KEY: "url-key-1", THING: "thing-key", VERSION: "2031-01-01" };
  expect(secretsOf({ url: "https://api.example", oauth2 }, environment)).toEqual([
    "url-key-1",
    "Key thing-key",
    "thing-key",
    "written-1",
    "written-2",
  ]);
});

test("the secret inside an apiKey is listed by itself too, and an empty secret is not listed", () => {
  const oauth1 = { apiKey: "key:token:secret", consumerSecret: "" };
  expect(secretsOf({ url: "https://api.example", oauth1 })).toEqual(["secret", "key:token:secret"]);
});
