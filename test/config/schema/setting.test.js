import { expect, test } from "vitest";
import { loadConfig } from "../../../src/config/load.js";
import { configSchema } from "../../../src/config/schema/config.js";
import { oauth1Schema } from "../../../src/config/schema/oauth1.js";
import { withDefaults } from "../../../src/config/schema/setting.js";
import { signRequest } from "../../../src/index.js";

const credentials = { consumerKey: "key", consumerSecret: "secret" };
const settings = {
  listen: {},
  upstreams: { api: { url: "https://api.example", oauth1: credentials } },
};

test("parsing fills in no default, and resolving does", () => {
  expect(configSchema.parse(settings)).toStrictEqual(settings);
  const { listen, upstreams } = loadConfig({ name: "test", settings });
  expect(listen.port).toBe(8484);
  expect(upstreams.get("api").auth.signing).toMatchObject({ placement: "header", version: true });
});

test("false, zero and empty text are values, which no default replaces", () => {
  const given = { version: false, clockOffsetSeconds: 0, token: "" };
  expect(withDefaults(oauth1Schema, given)).toMatchObject(given);
});

test("the library's signer has the same defaults as a config", () => {
  const request = {
    method: "POST",
    url: "https://api.example/%41?f[2]=a+b&f[10]=c=d&f[1]=e&g.h=1",
    headers: { "Content-Type": "application/json" },
    body: "{}",
  };
  const options = { ...credentials, clock: () => 0, nonce: () => "nonce" };
  expect(signRequest(request, withDefaults(oauth1Schema, options))).toEqual(
    signRequest(request, options),
  );
});
