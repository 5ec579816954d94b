/** What happens to a discovered login when its client, its scopes or its grant change. */
import { expect, test } from "vitest";
import { fieldsOf, MACHINE } from "../../../fixtures/oauth2.js";
import { startPublished, useUpstream } from "../../../fixtures/published-api.js";

test.each([
  ["used the other project's login", false],
  ["had a registered client of its own", true],
])("a project that %s stays logged out when the other logs in again", async (_, hasOwn) => {
  const first = await startPublished();
  await first.login();
  const second = await useUpstream({ url: first.api.url }, first.proxy.stateDir);
  first.issuer.clients.clear();
  if (hasOwn) await second.login();
  await second.cli(["logout", "api"]);
  await first.login();
  expect([(await first.send()).status, (await second.send()).status]).toEqual([200, 503]);

  await second.login();
  expect((await second.send()).status).toBe(200);
});

test.each([
  ["the same client", false],
  ["a new client", true],
])("a plain login with %s names the added scopes that it leaves out", async (_, isForgotten) => {
  const { issuer, login } = await startPublished({ oauth2: { scope: "read" } });
  await login(["--add-scope", "admin"]);
  if (isForgotten) issuer.clients.clear();
  expect((await login()).stdout).toContain("leaves out the scopes that were added earlier: admin.");
  expect((await login()).stdout).not.toContain("leaves out");
});

test("client credentials do not ask for the offline_access of an earlier login", async () => {
  const oauth2 = { clientId: "configured", clientSecret: "MARKED-configured-secret" };
  const metadata = { scopes_supported: ["offline_access"] };
  const { issuer, api, proxy, login } = await startPublished({ oauth2, metadata });
  expect((await login()).consent.scope).toBe("offline_access");
  const machine = { url: api.url, oauth2: { ...oauth2, ...MACHINE } };
  await (await useUpstream(machine, proxy.stateDir)).send();
  const sent = fieldsOf(issuer.sentTo("/token").at(-1));
  expect([sent.grant_type, sent.scope]).toEqual(["client_credentials", undefined]);
});
