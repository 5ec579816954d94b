import { expect, test } from "vitest";
import { CredentialSource } from "../../src/auth/credential-source.js";
import { SCHEME_SETUPS } from "../../src/auth/schemes.js";
import { TokenStore } from "../../src/auth/store/store.js";
import { tempFolder } from "../fixtures/files.js";
import { resolveUpstream, runProxy } from "../fixtures/proxy.js";

const url = "https://api.example";
const login = { requestTokenUrl: "/request", accessTokenUrl: "/access" };
const BASE = {
  oauth1: { consumerKey: "key", consumerSecret: "secret" },
  oauth2: {
    clientId: "id",
    clientSecret: "s",
    authorizeUrl: "/a",
    deviceUrl: "/d",
    tokenUrl: "/t",
  },
};

test.for([
  ["oauth1", {}, false],
  ["oauth1", { login }, true],
  ["oauth1", { login: false }, false],
  ["oauth1", { login, token: "t", tokenSecret: "s" }, false],
  ["oauth1", { login, consumerKey: undefined, apiKey: "k:t:s" }, false],
  ["oauth2", {}, true],
  ["oauth2", { grant: "device_code" }, true],
  ["oauth2", { grant: "client_credentials" }, false],
  ["oauth2", { accessToken: "pasted" }, false],
  ["oauth2", { refreshToken: "pasted" }, false],
  ["oauth2", { grant: "password", username: "me", password: "mine" }, false],
  ["oauth2", { grant: "password", password: "mine" }, true],
])("%s with %j needs a login: %s, as written and once loaded", ([kind, more, needsLogin]) => {
  const written = { ...BASE[kind], ...more };
  const source = new CredentialSource(new TokenStore(tempFolder()));
  const { state } = source.sessionOf(resolveUpstream({ url, [kind]: written })).state();
  expect(SCHEME_SETUPS[kind].needsLogin(written)).toBe(needsLogin);
  expect(state === "login_required").toBe(needsLogin);
});

test("each upstream tells the page its scheme", async () => {
  const upstreams = { one: { url, oauth1: BASE.oauth1 }, two: { url, oauth2: BASE.oauth2 } };
  const proxy = await runProxy({ upstreams });
  expect((await proxy.api("upstreams")).json().upstreams).toMatchObject([
    { scheme: "oauth1", method: "HMAC-SHA1" },
    { scheme: "oauth2", method: "OAuth 2" },
  ]);
});
