import { expect, test } from "vitest";
import { startCli } from "../fixtures/cli.js";
import { call } from "../fixtures/client.js";
import { json, MACHINE, numbered, startOAuth2 } from "../fixtures/oauth2.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { FORM, startProvider } from "../fixtures/provider.js";
import { proxyFor, runProxy, upstreamAt } from "../fixtures/proxy.js";
import { requireScope, startPublished } from "../fixtures/published-api.js";
import { freePort, startUpstream } from "../fixtures/servers.js";
import { shows, visit } from "./page.js";

async function visitDemo() {
  return visit(await startCli(["demo"]).printed(/Dashboard: (\S+)/));
}

async function write({ page, click }, upstream, path) {
  await click("New request");
  await page.getByLabel("Send to").selectOption(upstream);
  await page.getByLabel("Path and query").fill(path);
  await page.getByRole("button", { name: /^(Sign and send|Send)$/ }).click();
}

const title = (pane) => pane.getByRole("heading", { level: 2 });

test("the demo's misconfigured upstream gets to 200 without the terminal", async () => {
  const visited = await visitDemo();
  const { page, pane, click } = visited;
  await write(visited, "broken", "/orders");
  await shows(title(pane), "401GET/orders");
  await click("Run doctor");
  await shows(pane.getByRole("figure"), /\+.*"signUrl": "https:\/\/shop.example\/legacy"/);
  await click("Apply the fix and send again");
  await shows(title(pane), "200GET/orders");
  await shows(page.getByRole("alert"), 'The fix for "broken" is in the config.');
});

test("login_required gets to 200 without the terminal", async () => {
  const visited = await visitDemo();
  const { page, pane, click } = visited;
  await write(visited, "account", "/me");
  await shows(pane, "login_required");
  await click("Log in and send again");
  const [consent] = await Promise.all([
    page.context().waitForEvent("page"),
    page.getByRole("link", { name: /^Approve at/ }).click(),
  ]);
  await consent.getByRole("button", { name: "Allow" }).click();
  await shows(title(pane), "200GET/me");
  await click("Upstreams");
  await shows(
    page.getByRole("region", { name: "Upstreams" }),
    /logged in, token from.*screen_name/,
  );
});

test("an API's URL alone gets to 200, with a button for a missing scope", async () => {
  const { issuer, api, proxy } = await startPublished();
  api.challenge = 'Bearer scope="read"';
  requireScope(api, "write");
  const visited = await visit(proxy.dashboardUrl);
  const { page, pane, click } = visited;
  const logInBy = async (button) => {
    await click(button);
    await shows(page.getByRole("dialog"), `The issuer is ${issuer.url}.`);
    await page.getByRole("link", { name: /^Approve at/ }).click();
  };
  await write(visited, "api", "/notes");
  await logInBy("Log in and send again");
  await shows(title(pane), "403GET/notes");
  await logInBy("Add write and send again");
  await shows(title(pane), "200GET/notes");
  await click("Upstreams");
  await shows(page.getByRole("region", { name: "Upstreams" }), /issuerhttp.*scoperead write/);
});

test("a login takes a PIN", async () => {
  const provider = await startUpstream(({ target, headers }) => ({
    status: target === "/request" || headers.authorization.includes('verifier="4711"') ? 200 : 401,
    body: "oauth_token=t&oauth_token_secret=s&oauth_callback_confirmed=true",
  }));
  const urls = { requestTokenUrl: "/request", authorizeUrl: "/ask", accessTokenUrl: "/access" };
  const oauth1 = { token: null, tokenSecret: null, login: { ...urls, callback: "oob" } };
  const { page, click } = await visit((await proxyFor(provider.url, { oauth1 })).dashboardUrl);
  const enter = async (pin) => {
    await page.getByRole("dialog").getByRole("textbox").fill(pin);
    await click("Continue");
  };
  await click("Log in");
  await enter("0000");
  await shows(page.getByRole("dialog").getByRole("alert"), "401");
  await click("Try again");
  await enter("4711");
  await shows(page.getByRole("alert"), 'Logged in to "api"');
});

test("a login takes a pasted address, and asks again after a wrong one", async () => {
  const { proxy, send } = await startOAuth2({
    token: numbered({ expires_in: 7200 }),
    oauth2: { callback: { url: "https://app.example/back" } },
  });
  const { page, click } = await visit(proxy.dashboardUrl);
  await click("Log in");
  const state = new URL(await page.getByRole("link").getAttribute("href")).searchParams.get(
    "state",
  );
  for (const [label, given] of [
    [/^Paste the address/, "other"],
    [/^That is not this login's/, state],
  ]) {
    await page.getByLabel(label).fill(`https://app.example/back?code=c&state=${given}`);
    await click("Continue");
  }
  await shows(page.getByRole("region", { name: "Upstreams" }), /expires in 120 minutes/);
  expect(String((await send()).body)).toBe("Bearer access-1");
});

test("a login takes a user name and a password, which is never shown", async () => {
  const { proxy, tokenRequests } = await startOAuth2({ oauth2: { grant: "password" } });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await click("Log in");
  for (const [type, response] of [
    ["text", "ada"],
    ["password", "open-sesame-42"],
  ]) {
    await page.locator(`dialog [type=${type}]`).fill(response);
    await page.keyboard.press("Enter");
  }
  await rows.click();
  await click("Request", "tab");
  await shows(pane.getByRole("table", { name: "Form" }), "password[masked]");
  expect(String(tokenRequests()[0].body)).toContain("username=ada&password=open-sesame-42");
});

test("a login shows the device's code, and ends when it is approved", async () => {
  let isApproved = false;
  const device = { device_code: "d", user_code: "WDJB-MJHT", expires_in: 600, interval: 1 };
  const { proxy } = await startOAuth2({
    oauth2: { grant: "device_code", deviceUrl: "/device", authorizeUrl: undefined },
    token: (_, { target, origin }) => {
      if (target === "/device") return json({ ...device, verification_uri: `${origin}/enter` });
      return isApproved ? numbered()() : json({ error: "authorization_pending" }, 400);
    },
  });
  const { page, click } = await visit(proxy.dashboardUrl);
  await click("Log in");
  await shows(page.getByRole("dialog"), "WDJB-MJHT");
  isApproved = true;
  await shows(page.getByRole("alert"), 'Logged in to "api"');
});

test("cancelling a login frees its callback's port", async () => {
  const port = await freePort();
  const { proxy } = await startOAuth2({ oauth2: { callback: { port } } });
  const { page, click } = await visit(proxy.dashboardUrl);
  const callback = () =>
    call(`http://127.0.0.1:${port}/`).then(
      ({ status }) => status,
      ({ code }) => code,
    );
  await click("Log in");
  await page.getByRole("link").waitFor();
  expect(await callback()).toBe(404);
  await click("Cancel");
  await expect.poll(callback).toBe("ECONNREFUSED");
});

test("doctor asks before it repeats a POST", async () => {
  const provider = await startPickyProvider({ origin: () => "https://public.example" });
  const proxy = await proxyFor(provider.url);
  await call(`${proxy.base}/a`, { headers: FORM, body: "b=1" });
  const { rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await click("Run doctor");
  await shows(pane, "Doctor would send this POST");
  expect(provider.requests).toHaveLength(1);
  await click("Yes, send it");
  await expect.poll(() => provider.requests[1]?.method).toBe("POST");
});

test("after a fix, the first choice is not to repeat a GET that stands for a DELETE", async () => {
  const provider = await startPickyProvider(
    { origin: () => "https://public.example" },
    (fields) => ({
      body: new URLSearchParams(fields).toString(),
    }),
  );
  const proxy = await proxyFor(provider.url);
  await call(`${proxy.base}/a`, { headers: { "X-HTTP-Method-Override": "DELETE" } });
  const { rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await click("Run doctor");
  await click("Yes, send it");
  const choices = pane.getByRole("button", { name: "Apply the fix" });
  await shows(choices, /^Apply the fix,Apply the fix and send again$/);
});

test("an OAuth 2 user sees the token's request and claims, and no word of signatures", async () => {
  const claims = Buffer.from('{"sub":"ada","exp":4102444800}').toString("base64url");
  const { proxy, send } = await startOAuth2({
    oauth2: { ...MACHINE, authorizeUrl: undefined },
    token: () =>
      json({ access_token: `e30.${claims}.c2VjcmV0`, scope: "orders", expires_in: 3600 }),
    api: () => ({ status: 403 }),
  });
  await send("/a");
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.filter({ hasText: "403" }).click();
  await click("Token", "tab");
  await shows(pane.getByRole("tabpanel"), /Scopeorders.*Expires.*60 minutes after.*subada.*2100/);
  await click("Run doctor");
  await shows(pane.getByRole("status"), /\w/);
  for (const tab of await pane.getByRole("tab").all()) {
    await tab.click();
    expect(await page.locator("body").innerText()).not.toMatch(/\bsign|c2VjcmV0/i);
  }
  // Doctor has asked for tokens too.
  await rows.filter({ hasText: "/token" }).last().click();
  await shows(pane.getByRole("heading", { level: 2 }), "/token");
  await click("Request", "tab");
  await shows(pane, "by Countersign, to get a token");
  expect(await pane.getByRole("button", { name: /Replay|doctor|curl/ }).count()).toBe(0);
});

test("an upstream whose OAuth 1 is ending says so", async () => {
  const proxy = await proxyFor((await startProvider()).url, { provider: "x" });
  const { page } = await visit(proxy.dashboardUrl);
  await shows(page.getByRole("region", { name: "Upstreams" }), proxy.upstreams()[0].notice);
});

test("a curl command has a variable for each masked value, in the chosen shell", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  const headers = { ...FORM, "X-Api-Key": ["first-secret", "second-secret"] };
  await call(`${proxy.base}/a`, { headers, body: "password=open-sesame-42" });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  for (const [shell, expected] of [
    ["posix", /\$\{?FILL_X_API_KEY\b.*\$\{?FILL_X_API_KEY_2.*password=.*\$\{?FILL_PASSWORD/],
    ["cmd", /^curl.exe .*%FILL_PASSWORD%/],
    ["powershell", /env:FILL_PASSWORD/],
  ]) {
    await pane.getByLabel("Shell").selectOption(shell);
    await click("Copy as curl");
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toMatch(expected);
  }
  await shows(pane.getByRole("alert"), "FILL_X_API_KEY, FILL_X_API_KEY_2, FILL_PASSWORD");
});

test("with a generated token, an open page outlives a restart", async () => {
  const upstreams = { api: upstreamAt((await startProvider()).url) };
  const settings = { dashboard: { port: await freePort() }, upstreams };
  const first = await runProxy(settings);
  const { page, paths } = await visit(first.dashboardUrl);
  await shows(page.getByRole("status"), "Live");
  await first.close();
  const second = await runProxy(settings, { stateDir: first.stateDir });
  await call(`${second.url}/api/after`);
  await expect.poll(paths).toEqual(["/after"]);
  expect(second.dashboardUrl).toBe(first.dashboardUrl);
});
