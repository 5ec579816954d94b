import { expect, test } from "vitest";
import {
  folderWith,
  imported,
  importIn,
  KEYS,
  postman,
  postmanAuth,
  postmanRequest,
  rows,
} from "../samples.js";

const API = "https://api.shop.example";
const oauth1 = (fields) => postmanAuth("oauth1", { ...KEYS, ...fields });
const oauth2Of = (fields) =>
  imported(postman([postmanRequest(API, postmanAuth("oauth2", fields))])).upstreams.shop.oauth2;

test("auth is inherited unless a request has its own or none, and what is left out is counted", () => {
  const folder = {
    auth: oauth1(),
    event: [{ script: { exec: ["throw 1"] } }, { script: { exec: [""] } }],
    item: [
      postmanRequest(`${API}/a`, null),
      { request: `${API}/b` },
      postmanRequest("https://open.example", { type: "noauth" }),
      postmanRequest("wss://live.example"),
    ],
  };
  const bearer = postmanAuth("bearer", { token: "b" });
  const { upstreams, notes } = imported(postman([folder, postmanRequest(API)], { auth: bearer }));
  expect(upstreams).toEqual({
    shop: { url: API, oauth1: KEYS },
    "shop-2": { url: API, oauth2: { accessToken: "b" } },
  });
  expect(notes.split("\n")).toEqual([
    "Left out: 1 request with no auth.",
    "Left out: 1 request with no HTTP URL.",
    "Left out: 1 script, since import runs none.",
  ]);
});

test("an environment wins over the collection, and a later one over an earlier", () => {
  const auth = oauth1({ consumerKey: "{{a}}", consumerSecret: "{{b}}", token: "{{c}}" });
  const folder = folderWith({
    "c.json": postman([postmanRequest(API, auth)], {
      variable: rows({ a: "{{d}}", b: "own", c: "own", d: 12345 }),
    }),
    "e.json": { values: [...rows({ b: "first", c: "first" }), { key: "a", enabled: false }] },
    "later.env": "# Mine\nc=later",
  });
  expect(importIn(folder, "c.json", "e.json", "later.env").upstreams.shop.oauth1).toEqual({
    ...KEYS,
    consumerKey: "12345",
    consumerSecret: "first",
    token: "later",
  });
});

test.for([
  [{ addParamsToHeader: false }, { method: "GET" }, { placement: "query" }],
  [{ addParamsToHeader: false }, { method: "PUT", body: { mode: "raw" } }, { placement: "query" }],
  [
    { addParamsToHeader: false },
    { method: "POST", body: { mode: "urlencoded" } },
    { placement: "body" },
  ],
  [{ addParamsToHeader: true, signatureMethod: "HMAC-SHA1", version: "1.0", realm: "" }, {}, {}],
  [{ includeBodyHash: true, realm: "r", privateKey: "unused" }, {}, { bodyHash: true, realm: "r" }],
  [
    { token: "", tokenSecret: null, addEmptyParamsToSign: true },
    {},
    { token: undefined, tokenSecret: undefined, emptyToken: true },
  ],
])("OAuth 1 with %j on %j gives %j", ([fields, request, expected]) => {
  const { upstreams } = imported(postman([postmanRequest(API, oauth1(fields), request)]));
  expect(upstreams.shop.oauth1).toEqual({ ...KEYS, ...expected });
});

test("OAuth 2 keeps what its grant uses, and drops the token that Postman held", () => {
  const fields = {
    clientId: "id",
    clientSecret: "cs",
    authUrl: "https://id.example/authorize",
    accessTokenUrl: "https://id.example/token",
    redirect_uri: "https://oauth.pstmn.io/v1/callback",
    client_authentication: "body",
    accessToken: "stale",
    username: "unused",
    audience: { "5c1d": "orders" },
    headerPrefix: "Token",
    tokenRequestParams: [...rows({ "a.b": "1" }), { key: "off", value: "1", enabled: false }],
  };
  const common = {
    clientId: "id",
    clientSecret: "cs",
    clientAuth: "post",
    tokenUrl: fields.accessTokenUrl,
    send: { prefix: "Token " },
    params: { audience: "orders", "a.b": "1" },
  };
  expect(oauth2Of({ ...fields, grant_type: "client_credentials" })).toEqual({
    ...common,
    grant: "client_credentials",
  });
  expect(oauth2Of({ ...fields, grant_type: "authorization_code_with_pkce" })).toEqual({
    ...common,
    grant: "authorization_code",
    authorizeUrl: fields.authUrl,
    authorizeParams: { audience: "orders" },
    callback: { url: fields.redirect_uri },
  });
});

test("OAuth 2 with only a token sends that token", () => {
  expect(oauth2Of({ accessToken: "at", addTokenTo: "queryParams" })).toEqual({
    accessToken: "at",
    send: { query: "access_token" },
  });
});

test.for([
  [
    { protocol: "http", host: ["shop", "example"], port: "81", path: ["a"] },
    "http://shop.example:81",
  ],
  ["shop.example/a?b=c", "https://shop.example"],
  ["localhost:3000/a", "http://localhost:3000"],
  ["HTTPS://user:hunter2@Shop.Example:443/a", "https://shop.example"],
  ["{{base}}/orders/{{id}}", `${API}/v1`],
  ["https://{{host}}/v2/orders", "https://shop.example"],
  ["https://{{host}}{{undefined}}/a", "https://shop.example"],
  ["{{endpoint}}", `${API}/run`],
])("the URL %j gives the base %s", ([url, base]) => {
  const variable = rows({ base: `${API}/v1`, host: "shop.example", endpoint: `${API}/run?id=1` });
  const { upstreams } = imported(postman([postmanRequest(url, oauth1())], { variable }));
  expect(Object.values(upstreams)).toMatchObject([{ url: base }]);
});
