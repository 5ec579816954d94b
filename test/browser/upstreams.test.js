import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { call } from "../fixtures/client.js";
import { json, MACHINE, numbered, startOAuth2 } from "../fixtures/oauth2.js";
import { proxyFor, runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import { shows, visit } from "./page.js";

const dotOf = (page) => () => page.locator(".card .login").getAttribute("class");

test("after a 401 the dot is red until a request succeeds, and each tag has one meaning", async () => {
  const refusal = { status: 401, headers: { "WWW-Authenticate": 'Bearer error="invalid_token"' } };
  const issuer = await startUpstream(numbered());
  const { proxy, send } = await startOAuth2({
    oauth2: { ...MACHINE, authorizeUrl: undefined, tokenUrl: `${issuer.url}/token` },
    api: ({ target }) => (target === "/refused" ? refusal : {}),
  });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await expect.poll(dotOf(page)).toBe("login good");
  await send("/refused");
  await expect.poll(dotOf(page)).toBe("login bad");
  await shows(rows.last().locator(".tag"), /^token refused$/);
  await shows(rows.first().locator(".tag"), /^token request$/);
  // Only the request that went to another host names its host.
  await shows(rows.first().locator("code"), new RegExp(`^${new URL(issuer.url).host}/token$`));
  await shows(rows.last().locator("code"), /^\/refused$/);

  await page.reload();
  await click("Show why");
  await shows(pane, "Why the provider refused");
  await click("Clear");
  await shows(page.getByRole("main"), /No requests yet.*The last request, at .*, was refused/);
  await send("/accepted");
  await expect.poll(dotOf(page)).toBe("login good");
});

test("the page shows a further host, a placeholder, and users who share an account", async () => {
  const { provider, proxy, config, send } = await startOAuth2({ oauth2: MACHINE });
  const further = { hosts: ["up.example.test"], connectTo: new URL(provider.url).host };
  await proxy.rewrite({ upstreams: { api: { ...config, ...further } } });
  const { page, rows, pane } = await visit(proxy.dashboardUrl);
  for (const token of ["ann", "bo"]) await send(`@up.example.test/a?oauth_token=${token}`);
  await shows(rows.first().locator("code"), /^up\.example\.test\/a\?oauth_token=bo$/);
  await shows(page.locator(".card .notice"), /more than one OAuth 1 token.*app\.token/);
  await send("/token?grant_type=client_credentials");
  await shows(rows.first().locator(".tag"), /^placeholder token$/);
  await rows.first().click();
  await pane.getByRole("tab", { name: "Request" }).click();
  await shows(pane, "Countersign responded with a placeholder token");
});

test.for([
  [200, /^Forgot the token of "api". The provider has revoked it./],
  [500, /It stays valid until you revoke it at the provider. It could not be revoked./],
])("Log out forgets the token, and reports the revocation's %i", async ([status, expected]) => {
  const revoker = await startUpstream(() => json({}, status));
  const { proxy, send } = await startOAuth2({
    oauth2: { grant: "password", revokeUrl: revoker.url },
  });
  const { page, click } = await visit(proxy.dashboardUrl);
  await click("Log in");
  for (const type of ["text", "password"]) {
    await page.locator(`dialog [type=${type}]`).fill("open-sesame-42");
    await page.keyboard.press("Enter");
  }
  await click("Log out");
  await shows(page.getByRole("alert"), expected);
  await expect.poll(dotOf(page)).toBe("login warn");
  expect(String(revoker.requests[0].body)).toMatch(/token=(access|refresh)-1/);
  expect((await send()).json().error).toBe("login_required");
  expect(await page.getByRole("button", { name: "Log out" }).count()).toBe(0);
});

test("a new request gets a Content-Type and a slash, and only its replay is tagged so", async () => {
  const upstream = await startUpstream();
  const { page, rows, click } = await visit((await proxyFor(upstream.url)).dashboardUrl);
  const field = (name) => page.getByRole("textbox", { name, exact: true });
  await click("New request");
  await field("Method").fill("POST");
  await field("Path and query").fill("orders?a=1");
  await field("Headers").fill("X-Own: 1");
  await field("Body").fill('{"a":1}');
  await expect
    .poll(() => field("Headers").inputValue())
    .toBe("X-Own: 1\nContent-Type: application/json");
  await click("Sign and send");
  await shows(rows.locator(".tag"), /^new request$/);
  expect(upstream.requests).toMatchObject([
    { target: "/orders?a=1", headers: { "content-type": "application/json", "x-own": "1" } },
  ]);
  await click("Replay");
  await shows(rows.locator(".tag"), /^replay,new request$/);
});

test("an incomplete upstream's card says once what is missing, and turns green when it is there", async () => {
  const upstreams = { later: upstreamAt("${LATER}") };
  const proxy = await runProxy({ upstreams }, { files: { ".env": "# LATER=\n" } });
  await call(`${proxy.url}/later/a`);
  const { page, rows } = await visit(proxy.dashboardUrl);
  await shows(rows, "upstream incomplete");
  await expect.poll(dotOf(page)).toBe("login bad");
  expect((await page.locator(".card").textContent()).match(/fill in LATER/g)).toHaveLength(1);
  writeFileSync(join(dirname(proxy.file), ".env"), `LATER=${(await startUpstream()).url}\n`);
  await expect.poll(dotOf(page)).toBe("login good");
});
