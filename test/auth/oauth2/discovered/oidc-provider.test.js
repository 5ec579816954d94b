/** A login from a URL alone, against the registration and the resource indicators of oidc-provider. */
import { errors } from "oidc-provider";
import { expect, test } from "vitest";
import { CLIENT, MACHINE } from "../../../fixtures/oauth2.js";
import { approve, startIssuer } from "../../../fixtures/oidc.js";
import { startPublishedApi, useUpstream } from "../../../fixtures/published-api.js";

/** The API takes only a token that the issuer made for it, and responds with that token's facts. */
async function start(oauth2 = {}) {
  const getResourceServerInfo = (_context, resource) => {
    if (resource !== api.url) throw new errors.InvalidTarget();
    return { scope: "notes:read notes:write", audience: resource, accessTokenFormat: "opaque" };
  };
  const features = {
    registration: { enabled: true },
    resourceIndicators: { enabled: true, getResourceServerInfo },
    deviceFlow: { enabled: true },
  };
  const issuer = await startIssuer({ features });
  const api = await startPublishedApi(issuer.url);
  const { AccessToken, ClientCredentials } = issuer.provider;
  api.document.scopes_supported = ["notes:read"];
  api.respond = async ({ headers }) => {
    const value = headers.authorization.slice("Bearer ".length);
    const token = (await AccessToken.find(value)) ?? (await ClientCredentials.find(value));
    if (token?.aud !== api.url) return { status: 401 };
    return { body: JSON.stringify({ value, scope: token.scope, client: token.clientId }) };
  };
  const user = await useUpstream({ url: api.url, oauth2 });
  return { ...user, issuer, facts: async () => (await user.send()).json() };
}

test("a registered client logs in, refreshes, adds a scope, and is replaced once forgotten", async () => {
  const { issuer, login, facts } = await start();
  expect((await login([], approve)).code).toBe(0);
  const { value, scope, client } = await facts();
  expect(scope).toBe("notes:read");

  await (await issuer.provider.AccessToken.find(value)).destroy();
  expect(await facts()).toMatchObject({ scope, client });
  expect(issuer.grants).toEqual(["authorization_code", "refresh_token"]);

  await login(["--add-scope", "notes:write"], approve);
  expect(await facts()).toMatchObject({ scope: "notes:read notes:write", client });

  await issuer.provider.Client.adapter.destroy(client);
  expect((await login([], approve)).code).toBe(0);
  expect(await facts()).toMatchObject({ scope, client: expect.not.stringContaining(client) });
});

test("a client is registered for the device grant", async () => {
  const { issuer, login, facts } = await start({ grant: "device_code" });
  issuer.provider.use(async (context, next) => {
    await next();
    if (context.body?.device_code) context.body.interval = 0;
  });
  expect((await login([], approve)).code).toBe(0);
  expect((await facts()).scope).toBe("notes:read");
});

test("client credentials get a token for the API from the issuer that it names", async () => {
  const { facts } = await start({ ...CLIENT, ...MACHINE });
  expect(await facts()).toMatchObject({ scope: "notes:read", client: CLIENT.clientId });
});
