import { join } from "node:path";
import { parse } from "jsonc-parser";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { call } from "../fixtures/client.js";
import { tempFolder } from "../fixtures/files.js";
import { configBlocksOf, configUnder, PAGES, variablesFor } from "../fixtures/manual.js";
import { fieldsOf, json, keyPair, startOAuth2 } from "../fixtures/oauth2.js";
import { runProxy } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";

/** The files that the manual's configs name. */
const FILES = { "key.pem": keyPair("ec", { namedCurve: "P-256" }).pem };

test.for(PAGES.flatMap(configBlocksOf))(
  "the config in $page under $heading loads without a warning",
  ({ text }) => {
    const file = join(tempFolder({ ...FILES, "proxy.config.json": text }), "proxy.config.json");
    const { upstreams, warnings } = loadConfig({ file, environment: variablesFor(text) });
    expect(upstreams.size).toBeGreaterThan(0);
    expect(warnings).toEqual([]);
  },
);

const { identity, billing, weather } = parse(
  configUnder("docs/call-an-api.md", "Send an ID token or an API key, or name an audience"),
).upstreams;

/** Logs in with a recipe's settings, at a provider on loopback. */
async function logIn({ oauth2: { clientId, issuer, ...oauth2 } }) {
  const token = () => json({ access_token: "the-access-token", id_token: "the-id-token" });
  const api = await startOAuth2({ token, oauth2 });
  return { ...api, consent: (await api.login()).consent };
}

test("the recipe for an ID token sends that token", async () => {
  const api = await logIn(identity);
  expect(String((await api.send()).body)).toBe("Bearer the-id-token");
});

test("the recipe for an audience names it on the consent page and at the token endpoint", async () => {
  const api = await logIn(billing);
  expect(api.consent.get("audience")).toBe(billing.url);
  expect(api.tokenRequests().map(fieldsOf)).toMatchObject([{ audience: billing.url }]);
});

test("the recipe for an API key sends the key in its header alone", async () => {
  const { url, requests } = await startUpstream(() => ({ body: "" }));
  const files = { ".env": "WEATHER_KEY=the-key" };
  const proxy = await runProxy({ upstreams: { weather: { ...weather, url } } }, { files });
  await call(`${proxy.url}/weather/today`);
  const [{ headers }] = requests;
  expect([headers["x-api-key"], headers.authorization]).toEqual(["the-key", undefined]);
});
