import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import {
  folderWith,
  imported,
  importIn,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
} from "./samples.js";

const API = "https://api-m.shop.example";
const TOKEN_URL = "https://id.shop.example/token";
const CLIENT = { client_id: "id", client_secret: "cs" };
const FORM = { grant_type: "client_credentials", ...CLIENT, scope: "read" };
const OAUTH2 = {
  grant: "client_credentials",
  clientId: "id",
  clientSecret: "cs",
  clientAuth: "post",
  tokenUrl: TOKEN_URL,
  scope: "read",
};

const named = (values) => Object.entries(values).map(([name, value]) => ({ name, value }));
const bearer = (token) => postmanAuth("bearer", { token });
const call = (auth = bearer("{{token}}"), rest = {}) => postmanRequest(`${API}/orders`, auth, rest);
const typed = (headers) => call(null, { header: rows(headers) });
const fetches = (form, { fills = "token", url = TOKEN_URL, auth, ...rest } = {}) => ({
  name: form.grant_type,
  event: [{ script: { exec: [`pm.environment.set("${fills}", body.access_token);`] } }],
  ...postmanRequest(url, auth, {
    method: "POST",
    body: { mode: "urlencoded", urlencoded: rows(form) },
    ...rest,
  }),
});
const oauth2Of = (...items) => imported(postman(items)).upstreams.shop.oauth2;

const BRU = {
  "bruno.json": '{ "type": "collection" }',
  "Token.bru": `post {\n  url: ${TOKEN_URL}\n  body: formUrlEncoded\n}\n\nbody:form-urlencoded {\n${Object.entries(
    FORM,
  )
    .map(([name, value]) => `  ${name}: ${value}\n`)
    .join("")}}\n\nvars:post-response {\n  token: res.body.access_token\n}\n`,
  "orders/List.bru": `get {\n  url: ${API}/orders\n  auth: bearer\n}\n\nauth:bearer {\n  token: {{token}}\n}\n`,
};
const inFolder = (folder, files, write = (content) => content) =>
  Object.fromEntries(
    Object.entries(files).map(([name, content]) => [`${folder}/${name}`, write(content)]),
  );

/** Each is the same collection, at the path `shop`. */
const EXPORTS = {
  "Postman v2.1": { shop: postman([fetches(FORM), call()]) },
  "Postman v3": inFolder("shop", {
    ".resources/definition.yaml":
      '$kind: collection\nauth:\n  - { id: a, type: bearer, credentials: { token: "{{token}}" } }\n',
    "Token.request.yaml": {
      $kind: "http-request",
      method: "POST",
      url: TOKEN_URL,
      body: { type: "urlencoded", content: FORM },
    },
    "orders/List.request.yaml": `$kind: http-request\nurl: ${API}/orders\n`,
  }),
  "Bruno .bru": inFolder("shop", BRU),
  "Bruno ZIP": { shop: Buffer.from(zipSync(inFolder("My Shop", BRU, strToU8))) },
  "Bruno YAML": {
    shop: {
      opencollection: "1.0.0",
      items: [
        { http: { method: "POST", url: TOKEN_URL, body: { data: named(FORM) } } },
        { http: { url: API, auth: { type: "bearer", token: "{{token}}" } } },
      ],
    },
  },
  "Bruno JSON": {
    shop: {
      version: "1",
      root: { request: { auth: { mode: "bearer", bearer: { token: "{{token}}" } } } },
      items: [
        {
          request: {
            method: "POST",
            url: TOKEN_URL,
            body: { mode: "formUrlEncoded", formUrlEncoded: named(FORM) },
          },
        },
        { request: { url: API, auth: { mode: "inherit" } } },
      ],
    },
  },
  Insomnia: {
    shop: {
      _type: "export",
      resources: [
        { _id: "req_1", method: "POST", url: TOKEN_URL, body: { params: named(FORM) } },
        {
          _id: "req_2",
          url: API,
          authentication: {
            type: "bearer",
            token: "{% response 'body', 'req_1', '$.access_token' %}",
          },
        },
      ],
    },
  },
};

test.for(Object.keys(EXPORTS))("%s gives one upstream from its token request", (format) => {
  const { upstreams } = importIn(folderWith(EXPORTS[format]), "shop");
  expect(upstreams).toEqual({ shop: { url: API, oauth2: OAUTH2 } });
});

test.for([
  ["a typed header", typed({ authorization: "Bearer {{token}}" })],
  ["a typed header with the token's type", typed({ Authorization: "{{type}} {{token}}" })],
  ["an oauth2 block with only a token", call(postmanAuth("oauth2", { accessToken: "{{token}}" }))],
  ["a pasted token", call(bearer("stale"))],
  ["a script, unseen", call(null)],
])("the token may be sent by %s", ([, request]) => {
  expect(oauth2Of(fetches(FORM), request)).toEqual(OAUTH2);
});

test("where no request shows its auth, only the commonest host gets the token", () => {
  const items = [fetches(FORM), postmanRequest("https://echo.example"), call(null), call(null)];
  expect(imported(postman(items)).upstreams).toEqual({ shop: { url: API, oauth2: OAUTH2 } });
});

test("a refresh request asks for its token, and for no consent page", () => {
  const refresh = fetches({ grant_type: "refresh_token", refresh_token: "{{refresh}}", ...CLIENT });
  expect(Object.keys(imported(postman([refresh, call()])).toFill)).toEqual(["SHOP_REFRESH_TOKEN"]);
});

test("a token request alone gives an upstream for its host", () => {
  expect(oauth2Of(fetches(FORM))).toEqual(OAUTH2);
});

test("the client may be in Basic auth, and the parameters in the query", () => {
  const auth = postmanAuth("basic", { username: "id", password: "cs" });
  const url = `${TOKEN_URL}?grant_type=client_credentials&scope=read`;
  expect(oauth2Of(fetches({}, { auth, url }), call())).toEqual({
    ...OAUTH2,
    clientAuth: "basic",
    steps: { token: { format: "query" } },
  });
});

test("a provider's own grant, names, parameters and headers are kept", () => {
  const raw = JSON.stringify({
    grant_type: "account",
    client_key: "id",
    client_secret: "cs",
    scope: "read",
    resource: ["a", "b"],
  });
  const request = fetches({}, { body: { mode: "raw", raw }, header: rows({ "X-Region": "eu" }) });
  expect(oauth2Of(request, call())).toEqual({
    ...OAUTH2,
    tokenFormat: "json",
    params: { grant_type: "account", resource: ["a", "b"] },
    rename: { client_id: "client_key" },
    steps: { token: { headers: { "X-Region": "eu" } } },
  });
});

describe("of several token requests", () => {
  const password = { grant_type: "password", ...CLIENT, username: "u", password: "p" };
  const code = { grant_type: "authorization_code", ...CLIENT, code: "" };
  const consent = postmanRequest("https://id.shop.example/authorize?response_type=code&scope=a+b");

  test("client credentials win, and the import says so", () => {
    const { upstreams, notes } = imported(
      postman([fetches(password), fetches(FORM, { fills: "other" }), call()]),
    );
    expect(upstreams.shop.oauth2).toEqual(OAUTH2);
    expect(notes).toMatch(/request "client_credentials".*and not from "password"/);
  });

  test("the one that fills the variable comes next", () => {
    expect(oauth2Of(fetches(code, { fills: "other" }), fetches(password), call()).grant).toBe(
      "password",
    );
  });

  test("a login wins over a refresh that has no token to start from", () => {
    const refresh = fetches({ grant_type: "refresh_token", refresh_token: "{{refresh}}" });
    const oauth2 = oauth2Of(consent, fetches(code, { fills: "other" }), refresh, call());
    expect(oauth2).toMatchObject({
      authorizeUrl: "https://id.shop.example/authorize",
      scope: "a b",
    });
    expect(oauth2).not.toHaveProperty("refreshToken");
  });

  test("two that fill two variables stay two accounts", () => {
    const { upstreams } = imported(
      postman([
        fetches(FORM),
        fetches(password, { fills: "user" }),
        call(),
        call(bearer("{{user}}")),
      ]),
    );
    expect(Object.values(upstreams).map(({ oauth2 }) => oauth2.grant)).toEqual([
      "client_credentials",
      "password",
    ]);
  });
});

describe("a fixed token", () => {
  test.for([
    [call(bearer("t")), undefined],
    [call(postmanAuth("apikey", { key: "X-Key", value: "t" })), { header: "X-Key" }],
    [call(postmanAuth("apikey", { key: "key", value: "t", in: "query" })), { query: "key" }],
    [typed({ Authorization: "Token t" }), { prefix: "Token " }],
    [typed({ "X-Api-Key": "t" }), { header: "X-Api-Key" }],
  ])("is sent where the file sends it: %#", ([request, send]) => {
    expect(oauth2Of(request)).toEqual({ accessToken: "t", send });
  });

  test("with no value and no prefix asks for both", () => {
    expect(oauth2Of(typed({ Authorization: "{{key}}" }))).toEqual({
      accessToken: "?",
      send: { prefix: "?" },
    });
  });

  test("is not made of a parameter that few requests have", () => {
    const items = [postmanRequest(`${API}/confirm?token=abc`), ...Array(4).fill(call(null))];
    expect(() => oauth2Of(...items)).toThrow(/5 requests with no auth/);
  });

  test("goes to further hosts of one domain, and to no other domain", () => {
    const urls = ["https://files.shop.example", API, API, "https://other.example"];
    const { upstreams } = imported(postman(urls.map((url) => postmanRequest(url, bearer("t")))));
    expect(upstreams).toEqual({
      shop: { url: API, hosts: ["files.shop.example"], oauth2: { accessToken: "t" } },
      other: { url: "https://other.example", oauth2: { accessToken: "t" } },
    });
  });
});

test("another kind of auth gets advice, and the init command", () => {
  expect(() => oauth2Of(call(postmanAuth("basic", {})))).toThrow(
    /basic auth. .*keep it in your client.*countersign init --url https:\/\/api-m.shop.example$/s,
  );
});

test("each auth field is kept or named", () => {
  const fields = {
    grant_type: "authorization_code",
    clientId: "id",
    authUrl: `${API}/consent`,
    accessTokenUrl: TOKEN_URL,
    refreshTokenUrl: `${API}/refresh`,
    resource: { 1: "a", 2: "b" },
    novel: "yes",
  };
  const { upstreams, notes } = imported(postman([call(postmanAuth("oauth2", fields))]));
  expect(upstreams.shop.oauth2).toMatchObject({
    pkce: false,
    params: { resource: ["a", "b"] },
    steps: { refresh: { url: `${API}/refresh` } },
  });
  expect(notes).toContain('Left out: the auth field "novel".');
});

test("a Postman v3 request may choose among its folder's auths, and is not read alone", () => {
  const auth = ["a", "b"].map((id) => ({ id, type: "bearer", credentials: { token: id } }));
  const folder = folderWith({
    "shop/.resources/definition.yaml": { $kind: "collection", auth },
    "shop/A.request.yaml": {
      $kind: "http-request",
      url: API,
      auth: { type: "inherit", credentials: { id: "b" } },
    },
  });
  expect(importIn(folder, "shop").upstreams.shop.oauth2).toEqual({ accessToken: "b" });
  expect(() => importIn(folder, "shop/A.request.yaml")).toThrow(/Import the collection's folder/);
});

test("a ZIP file that claims to unpack beyond the limit is refused", () => {
  const zip = Buffer.from(zipSync({ "a.bru": randomBytes(2 ** 19) }));
  // This is the unpacked size in the central directory.
  zip.writeUInt32LE(2 ** 28 + 1, zip.lastIndexOf("PK\x01\x02") + 24);
  expect(() => imported(zip)).toThrow(/unpacked, is larger than the limit/);
});

test("a ZIP file stays in memory, whatever its entries are called", () => {
  const zip = Buffer.from(zipSync(inFolder("../../up", BRU, strToU8)));
  const folder = folderWith({ "a/b/shop": zip });
  expect(importIn(folder, "a/b/shop").upstreams.shop.oauth2).toEqual(OAUTH2);
  expect(readdirSync(folder, { recursive: true })).toHaveLength(3);
});

test("a ZIP file inside another is not opened, whatever its name", () => {
  const zip = zipSync({ inner: zipSync(inFolder("shop", BRU, strToU8)) });
  expect(() => imported(Buffer.from(zip))).toThrow(/holds another ZIP file/);
});

test("the paths in a ZIP file count towards the limit", () => {
  const deep = `${"d".repeat(120)}/`.repeat(490);
  const files = Array.from({ length: 10 }, (_, n) => [`${n}/${deep}a.bru`, new Uint8Array()]);
  const zip = Buffer.from(zipSync(Object.fromEntries(files)));
  expect(() => imported(zip)).toThrow(/unpacked, is larger than the limit/);
});

test("a key beside the token is kept if it is a header, and named if it is not", () => {
  const header = rows({ api_key: "k", access_token: "{{token}}" });
  const request = postmanRequest(`${API}/orders?subscription_key=s`, null, { header });
  const { upstreams, notes } = imported(postman([fetches(FORM), request]));
  expect(upstreams.shop).toMatchObject({
    headers: { api_key: "k" },
    oauth2: { ...OAUTH2, send: { header: "access_token" } },
  });
  expect(notes).toContain('Left out: "subscription_key" (query), which the API needs as well.');
});

test("a header whose name ends in auth holds a token", () => {
  expect(oauth2Of(typed({ "X-Shop-Auth": "t" }))).toEqual({
    accessToken: "t",
    send: { header: "X-Shop-Auth" },
  });
});

test("a token request's flag stays in the config, and a field that is not text is named", () => {
  const raw = JSON.stringify({ ...FORM, expiring: true, pin: "1234", device: { id: "d" } });
  const request = fetches(FORM, { body: { mode: "raw", raw } });
  const { edit, notes } = imported(postman([request, call()]));
  expect(edit.written(["upstreams", "shop", "oauth2", "params"])).toEqual({
    expiring: "true",
    pin: expect.stringContaining("SHOP_PARAMS_PIN"),
  });
  expect(notes).toContain(`Left out: the token request's field "device"`);
});

test("a parameter that moves from the token request's URL to its body is named", () => {
  const auth = postmanAuth("oauth2", {
    grant_type: "client_credentials",
    accessTokenUrl: TOKEN_URL,
    tokenRequestParams: [{ key: "tenant", value: "a", send_as: "request_url" }],
  });
  expect(imported(postman([call(auth)])).notes).toContain("has tenant in the token request's URL");
});

test("a collection's endpoint wins over the preset's, and the import says so", () => {
  const request = postmanRequest("https://api.spotify.com/v1/me", bearer("{{token}}"));
  const { upstreams, notes } = imported(postman([fetches(FORM), request]));
  expect(upstreams.spotify.oauth2.tokenUrl).toBe(TOKEN_URL);
  expect(notes).toContain("It uses the file's tokenUrl. Remove that setting to use the preset's");
});

test("the first word of a header stays out of the config if it looks like a key", () => {
  expect(oauth2Of(typed({ Authorization: "k3y9f2a7 s3cret" }))).toEqual({
    accessToken: "k3y9f2a7 s3cret",
    send: { prefix: "" },
  });
});
