import { expect, test } from "vitest";
import { imported, OPENAPI } from "../samples.js";

const callback = { url: "http://127.0.0.1:8486/callback" };
const TO_FILL = { clientId: "?", clientSecret: "?" };
const withScheme = (scheme, servers = [{ url: "https://pets.example" }]) =>
  imported({ openapi: "3.0.3", servers, components: { securitySchemes: { scheme } } });

test("the first server and the best flow are taken, with the scopes that operations need", () => {
  const { upstreams, notes } = imported(OPENAPI);
  expect(upstreams).toEqual({
    pets: {
      url: "https://api.pets.example/v1",
      oauth2: {
        ...TO_FILL,
        grant: "authorization_code",
        authorizeUrl: "https://id.example/authorize",
        tokenUrl: "/token",
        scope: "read write",
        callback,
      },
    },
  });
  expect(notes).toMatch(/not implicit.*choose "Test".*1 request with no auth/s);
  expect(imported(OPENAPI, "Test").upstreams.test.url).toBe("https://test.example/v2");
});

test("version 2.0 is read from YAML", () => {
  const { upstreams } = imported(`swagger: 2.0
schemes: [http, https]
host: pets.example
basePath: /v1/
securityDefinitions:
  app: { type: oauth2, flow: application, tokenUrl: token, scopes: { read: Read } }
paths:
  /pets: { get: { security: [{ app: [] }] } }
`);
  expect(upstreams.pets).toEqual({
    url: "https://pets.example/v1",
    oauth2: {
      ...TO_FILL,
      grant: "client_credentials",
      tokenUrl: "https://pets.example/v1/token",
      scope: "read",
    },
  });
});

test("OpenID Connect gives an issuer, and a relative server a host to fill in", () => {
  const openIdConnectUrl = "https://id.example/a/.well-known/openid-configuration";
  const { upstreams, toFill } = withScheme({ type: "openIdConnect", openIdConnectUrl }, [
    { url: "/v1" },
  ]);
  expect(toFill.API_URL).toContain("{{origin}}/v1");
  expect(upstreams.api).toEqual({
    url: "?",
    oauth2: { ...TO_FILL, issuer: "https://id.example/a", scope: "openid", callback },
  });
});

test("the HTTP scheme OAuth is OAuth 1, and an implicit flow is named as left out", () => {
  expect(Object.keys(withScheme({ type: "http", scheme: "OAuth" }).toFill)).toHaveLength(4);
  expect(() => withScheme({ type: "oauth2", flows: { implicit: {} } })).toThrow(/implicit grant/);
});

const oauth2Scheme = (scopes) => ({
  type: "oauth2",
  flows: {
    authorizationCode: {
      authorizationUrl: "https://old.example/a",
      tokenUrl: "https://old.example/t",
      scopes: Object.fromEntries(scopes.map((scope) => [scope, ""])),
    },
  },
});

test.for([
  [{ type: "http", scheme: "bearer" }, undefined],
  [{ type: "apiKey", in: "header", name: "X-Key" }, { header: "X-Key" }],
  [{ type: "apikey", in: "header" }, { header: "?" }],
  [{ type: "apiKey", in: "query", name: "key" }, { query: "key" }],
])("%j gives a token to fill in", ([scheme, send]) => {
  expect(withScheme(scheme).upstreams.pets.oauth2).toEqual({ accessToken: "?", send });
});

test("of many scopes, the user chooses", () => {
  expect(withScheme(oauth2Scheme([..."abcdefg"])).toFill.PETS_SCOPE).toMatch(
    /names 7 scopes. Choose/,
  );
});

test("a preset's endpoints and scopes win", () => {
  const { upstreams } = withScheme(oauth2Scheme(["a"]), [{ url: "https://api.x.com" }]);
  expect(upstreams.x.oauth2).toEqual({ ...TO_FILL, grant: "authorization_code" });
});

test("a description with no security gets its host's preset", () => {
  const { upstreams } = imported({
    openapi: "3.0.3",
    servers: [{ url: "https://api.github.com" }],
  });
  expect(upstreams.github.oauth2).toEqual({ ...TO_FILL, grant: "authorization_code" });
});

test("two hosts under one scheme are one upstream", () => {
  const upload = { post: { servers: [{ url: "https://files.example/up" }] } };
  const { upstreams } = imported({ ...OPENAPI, paths: { ...OPENAPI.paths, "/photos": upload } });
  expect(Object.values(upstreams)).toMatchObject([{ hosts: ["files.example"] }]);
});

test("a $ref is followed within the file, and one to another file asks for a bundle", () => {
  const description = (scheme) => ({
    openapi: "3.1.0",
    servers: [{ url: "https://pets.example" }],
    paths: { "/a": { $ref: "#/x-parts/a~1b" } },
    components: { securitySchemes: { key: { $ref: scheme } } },
    "x-parts": {
      "a/b": { get: { security: [{ key: [] }] } },
      key: { type: "http", scheme: "bearer" },
    },
  });
  expect(imported(description("#/x-parts/key")).upstreams.pets.oauth2).toEqual({
    accessToken: "?",
  });
  expect(() => imported(description("security.yaml#/key"))).toThrow(/Bundle the description/);
});

test.for([
  ["SSWS {API Token}", "SSWS "],
  ["Send `Token token=<key>` with each request.", "Token token="],
  ["Enter your <key> here.", "?"],
])("an API key that is described as %j has the prefix %j", ([description, prefix]) => {
  const { upstreams } = imported({
    swagger: "2.0",
    host: "pets.example",
    securityDefinitions: {
      key: { type: "apiKey", in: "header", name: "Authorization", description },
    },
  });
  expect(upstreams.pets.oauth2.send).toEqual({ prefix });
});

test("a server's password is not part of its name", () => {
  const { notes } = imported({
    openapi: "3.0.0",
    servers: [{ url: "https://me:hunter2@pets.example" }, { url: "https://test.pets.example" }],
    components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
  });
  expect(notes).toContain('It used the environment "https://pets.example".');
});

test("a parameter that repeats an OAuth token is no further key", () => {
  const parameters = [{ in: "header", name: "token", required: true }];
  const { upstreams } = imported({
    swagger: "2.0",
    host: "pets.example",
    securityDefinitions: { app: { type: "oauth2", flow: "application", tokenUrl: "/token" } },
    paths: { "/pets": { get: { parameters } } },
  });
  expect(Object.keys(upstreams.pets)).toEqual(["url", "oauth2"]);
});
