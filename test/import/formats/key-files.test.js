import { expect, test, vi } from "vitest";
import { keyText } from "../../fixtures/files.js";
import { folderWith, imported, importIn, KEYS, TWURL, XURL } from "../samples.js";

const hosts = expect.arrayContaining(["upload.twitter.com"]);

test("each profile of twurl is an upstream, the default first, and digits stay as written", () => {
  const x = { provider: "x", url: "https://api.twitter.com", hosts };
  const other = { consumerKey: "k0", consumerSecret: "s0", token: "t0", tokenSecret: "0123" };
  expect(imported(TWURL).upstreams).toEqual({
    x: { ...x, oauth1: KEYS },
    "x-2": { ...x, oauth1: other },
  });
});

test("xurl's folder gives both versions, with a word on its single-use token", () => {
  const { upstreams, notes } = importIn(folderWith({ ".xurl/auth.yml": XURL }), ".xurl");
  expect(upstreams).toEqual({
    x: { provider: "x", hosts, oauth1: KEYS },
    "x-2": {
      provider: "x",
      hosts,
      oauth2: {
        clientId: "id",
        clientSecret: "cs",
        refreshToken: "rt",
        callback: { url: "http://localhost:8080/callback" },
      },
    },
  });
  expect(notes).toContain("xurl must log in again");
});

test("xurl's default user gets the plain name", () => {
  const user = (refresh_token) => ({ oauth2: { refresh_token } });
  const app = {
    client_id: "id",
    default_user: "b",
    oauth2_tokens: { a: user("ra"), b: user("rb") },
  };
  const { upstreams } = imported({ apps: { app } });
  expect([upstreams.x, upstreams["x-2"]].map(({ oauth2 }) => oauth2.refreshToken)).toEqual([
    "rb",
    "ra",
  ]);
});

test("xurl's older file has no client, so its access token is taken", () => {
  const oauth1 = {
    consumer_key: "k1",
    consumer_secret: "s1",
    access_token: "t1",
    token_secret: "ts1",
  };
  const { upstreams } = imported({
    oauth1_tokens: { oauth1 },
    oauth2_tokens: { someone: { oauth2: { access_token: "at", refresh_token: "rt" } } },
  });
  expect([upstreams.x.oauth1, upstreams["x-2"].oauth2]).toEqual([KEYS, { accessToken: "at" }]);
});

test("a Google key file is pointed at, and its scope is left to fill in", () => {
  const key = {
    type: "service_account",
    client_email: "robot@example.com",
    private_key: keyText("rsa-pkcs8.pem"),
    token_uri: "https://oauth2.googleapis.com/token",
  };
  expect(imported(key).upstreams).toEqual({
    google: {
      provider: "google",
      hosts: ["*.googleapis.com"],
      oauth2: { serviceAccountFile: "file", scope: "?" },
    },
  });
  expect(() => imported({ ...key, private_key: "" })).toThrow(/lacks its private_key/);
});

test("a key file that the config names with a ~ is not imported again", () => {
  const google = { provider: "google", oauth2: { serviceAccountFile: "~/key.json", scope: "a" } };
  const folder = folderWith({
    "key.json": {
      type: "service_account",
      client_email: "a@example.com",
      private_key: keyText("rsa-pkcs8.pem"),
      token_uri: "https://oauth2.googleapis.com/token",
    },
    "proxy.config.json": { upstreams: { google } },
  });
  for (const name of ["HOME", "USERPROFILE"]) vi.stubEnv(name, folder);
  expect(importIn(folder, "key.json").upstreams).toEqual({ google });
});

test("a Google client's file gives its ID, secret and callback", () => {
  const web = { client_id: "id", client_secret: "cs", redirect_uris: ["http://localhost:81/back"] };
  expect(imported({ web }).upstreams.google.oauth2).toEqual({
    clientId: "id",
    clientSecret: "cs",
    callback: { url: "http://localhost:81/back" },
    scope: "?",
  });
});
