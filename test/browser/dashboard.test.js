import { readFileSync } from "node:fs";
import { Agent } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { call } from "../fixtures/client.js";
import { write } from "../fixtures/files.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { FORM, startProvider } from "../fixtures/provider.js";
import { proxyFor } from "../fixtures/proxy.js";
import { freePort, startUpstream } from "../fixtures/servers.js";
import { browser, shows, visit } from "./page.js";

const MARKUP = `<img src=x onerror="document.title='run'"><script>document.title='run'</script>`;
const PIXEL = Buffer.from("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==", "base64");

test("the empty page offers a curl line; a row appears as a request starts, and completes in place", async () => {
  let finish;
  const proxy = await proxyFor(
    (await startProvider(() => new Promise((resolve) => (finish = resolve)))).url,
  );
  const { page, rows } = await visit(proxy.dashboardUrl);
  await shows(page.getByRole("main"), `curl ${proxy.base}/`);
  await shows(
    page.getByRole("region", { name: "Upstreams" }),
    /Config loaded at.*api.*HMAC-SHA1.*token from the config/,
  );
  expect(page.url()).not.toContain("token");

  const pending = call(`${proxy.base}/slow?a=1`);
  await shows(rows, /^\d\d:\d\d:\d\dapiGET\/slow\?a=1pending/);
  const row = await rows.first().elementHandle();
  finish({ status: 201, body: "12345" });
  await pending;
  await expect.poll(() => row.textContent()).toMatch(/201[\d.]+ m?s5 B$/);
  await shows(page.getByRole("region", { name: "The last minute" }), /Rate1\/minErrors0\/min/);
});

test("the list is filtered, paused, moved through by keyboard, and cleared", async () => {
  const provider = await startProvider(({ target }) => ({
    status: target === "/missing" ? 404 : 200,
    body: target === "/b" ? "a Needle" : "hay",
  }));
  const proxy = await proxyFor(provider.url);
  for (const [path, body] of [["/api/a"], ["/api/b", "x"], ["/api/missing"], ["/other"]])
    await call(proxy.url + path, { body });
  const { page, pane, click, paths } = await visit(proxy.dashboardUrl);
  const all = ["/other", "/missing", "/b", "/a"];
  await expect.poll(paths).toEqual(all);

  for (const [name, value, expected] of [
    ["Upstream", "api", all.slice(1)],
    ["Method", "POST", ["/b"]],
    ["Status", "4xx", all.slice(0, 2)],
  ]) {
    await page.getByRole("combobox", { name }).selectOption(value);
    await expect.poll(paths).toEqual(expected);
    await page.getByRole("combobox", { name }).selectOption("");
  }
  await page.getByRole("searchbox").fill("needle");
  await expect.poll(paths).toEqual(["/b"]);
  await call(`${proxy.base}/later`, { body: "needle too" });
  await expect.poll(paths).toEqual(["/later", "/b"]);
  await page.getByRole("searchbox").fill("");

  await click("Pause");
  await call(`${proxy.base}/meanwhile`);
  await shows(page.getByRole("region", { name: "The last minute" }), "Rate6/min");
  expect(await paths()).toEqual(["/later", ...all]);
  await click("Resume");
  await expect.poll(paths).toContain("/meanwhile");

  for (const [key, path] of [
    ["ArrowDown", "/meanwhile"],
    ["ArrowDown", "/later"],
    ["End", "/a"],
    ["ArrowUp", "/b"],
  ]) {
    await page.keyboard.press(key);
    await shows(pane.getByRole("heading", { level: 2 }), path);
  }
  await click("Clear");
  await shows(page.getByRole("main"), "No requests yet");
});

test("the Signature tab shows the details, with the secrets masked", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  await call(`${proxy.base}/a?z=1`, { headers: FORM, body: "b=x+y" });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await click("Request", "tab");
  await shows(pane.getByRole("region", { name: "As sent" }), /Authorization: OAuth /);
  await shows(pane.getByRole("table", { name: "Query" }).locator("th, td"), "z,1");
  await shows(pane.getByRole("table", { name: "Form" }).locator("th, td"), "b,x y");
  expect(await pane.getByRole("region", { name: "As received" }).textContent()).not.toContain(
    "Authorization",
  );
  await click("Signature", "tab");
  await shows(
    pane.getByRole("tabpanel").locator("tbody tr"),
    /^bx%20ybody,oauth_consumer_keythe-consumer-keyprotocol,.*,z1query$/,
  );
  const { baseString } = (await proxy.record()).signature;
  expect(
    (await pane.getByRole("region", { name: "Base string" }).locator("dd").allTextContents()).join(
      "&",
    ),
  ).toBe(baseString);
  await shows(pane.getByRole("region", { name: "Result" }), "MethodHMAC-SHA1Key[masked]&[masked]");
  expect(await page.content()).not.toMatch(/CONSUMER|TOKEN/);
});

test("a refusal shows its cause and both base strings, and doctor proves the fix", async () => {
  const provider = await startPickyProvider(
    { origin: () => "https://public.example" },
    (fields) => ({ body: new URLSearchParams(fields).toString() }),
  );
  const proxy = await proxyFor(provider.url);
  await call(`${proxy.base}/a`);
  const { rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await shows(pane.getByRole("complementary", { name: "Diagnosis" }), "The scheme differs");
  await click("Signature", "tab");
  await shows(pane.locator("mark"), `${provider.url}/a,https://public.example/a`);
  await click("Run doctor");
  await shows(
    pane.getByRole("status"),
    'accepted this twice. In oauth1, set "signUrl": "https://public.example"',
  );
});

test("a request is replayed, edited, copied as curl and exported", async () => {
  const provider = await startProvider();
  const proxy = await proxyFor(provider.url);
  await call(`${proxy.base}/a`, { headers: FORM, body: "b=it's" });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await shows(pane, "200 OK");
  await click("Copy as curl");
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toBe(
      `curl ${proxy.base}/a -H 'Content-Type: ${FORM["Content-Type"]}' --data-raw 'b=it'\\''s'`,
    );

  await pane.getByRole("button", { name: "Replay" }).dblclick();
  await shows(page.getByRole("row", { selected: true }), "replay");
  await shows(pane.getByRole("tabpanel"), "200 OK");
  await click("Edit", "tab");
  await pane.getByLabel("Path and query").fill("/edited");
  await pane.getByRole("textbox", { name: "Body" }).fill("b=2");
  await click("Sign and send");
  await shows(rows.first(), "/editedreplay200");
  expect(provider.requests.map(({ target, body }) => `${target} ${body}`)).toEqual([
    "/a b=it's",
    "/a b=it's",
    "/edited b=2",
  ]);

  const [download] = await Promise.all([page.waitForEvent("download"), click("Export HAR")]);
  expect(JSON.parse(readFileSync(await download.path())).log.entries).toHaveLength(3);
});

test("a truncated body is marked, and its replay is refused with the reason", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  await call(proxy.base, { body: "a ".repeat(150_000) });
  const { rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await click("Request", "tab");
  await shows(pane, "truncated: only the start was kept");
  await click("Replay");
  await shows(pane.getByRole("alert"), "Its body was truncated");
});

test.for(["text/html", "image/svg+xml", "application/json"])(
  "markup in a response of type %s is shown as text",
  async (type) => {
    const body = type.endsWith("json") ? JSON.stringify([MARKUP.replaceAll('"', "")]) : MARKUP;
    const proxy = await proxyFor(
      (await startUpstream(() => ({ headers: { "Content-Type": type, "X-Markup": MARKUP }, body })))
        .url,
    );
    await call(`${proxy.base}/<b>bold</b>`);
    const { page, rows, pane, click, paths } = await visit(proxy.dashboardUrl);
    await rows.click();
    await click("Response", "tab");
    await shows(pane.locator("pre"), "<script>document.title='run'</script>");
    await shows(pane.getByRole("list", { name: "Headers" }), MARKUP);
    expect([await paths(), await pane.locator("img, script").count(), await page.title()]).toEqual([
      ["/<b>bold</b>"],
      0,
      "Countersign",
    ]);
  },
);

test("an image is shown, and is hex when raw", async () => {
  const proxy = await proxyFor(
    (await startUpstream(() => ({ headers: { "Content-Type": "image/gif" }, body: PIXEL }))).url,
  );
  await call(proxy.base);
  const { rows, pane, click } = await visit(proxy.dashboardUrl);
  await rows.click();
  await click("Response", "tab");
  await expect.poll(() => pane.getByRole("img").evaluate((image) => image.naturalWidth)).toBe(1);
  await click("Raw");
  await shows(pane.locator("pre"), "000000  47 49 46 38");
});

test("the page asks for a configured token, reconnects after a restart, and fills the gap", async () => {
  const provider = await startProvider();
  const settings = { dashboard: { port: await freePort(), token: "s3cret/+?" } };
  const first = await proxyFor(provider.url, {}, settings);
  await call(`${first.base}/old`);
  const { page, pane, click, paths } = await visit(first.dashboardUrl);
  for (const token of ["wrong", settings.dashboard.token]) {
    await page.getByLabel("Token").fill(token);
    await click("Open the dashboard");
    if (token === "wrong") await shows(page.getByRole("alert"), "not accepted");
  }
  await expect.poll(paths).toEqual(["/old"]);

  await page.keyboard.press("ArrowDown");
  await shows(pane, "200 OK");
  await first.close();
  await shows(page.getByRole("status"), "Reconnecting");
  await page.context().setOffline(true);
  const second = await proxyFor(provider.url, {}, settings);
  await call(`${second.base}/missed`);
  await page.context().setOffline(false);
  await shows(page.getByRole("status"), "Live");
  await call(`${second.base}/live`);
  await expect.poll(paths).toEqual(["/live", "/missed"]);
  // The ID that was selected now means another transaction.
  expect(await pane.count()).toBe(0);
});

test("a config error shows until it is fixed", async () => {
  const proxy = await proxyFor((await startProvider()).url);
  const { page } = await visit(proxy.dashboardUrl);
  await proxy.reloadAfter(() => write(proxy.file, { upstream: {} }));
  await shows(page.getByRole("alert"), 'Did you mean "upstreams"');
  await proxy.rewrite({ upstreams: {} });
  await expect.poll(() => page.getByRole("alert").count()).toBe(0);
});

test("ten thousand rows take only a screenful of elements, and all can be reached", async () => {
  const proxy = await proxyFor((await startUpstream()).url, {}, { dashboard: { history: 10_000 } });
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  const agent = new Agent({ keepAlive: true, maxSockets: 8 });
  await call(`${proxy.base}/first`);
  await Promise.all(Array.from({ length: 9999 }, () => call(proxy.base, { agent })));
  agent.destroy();
  await shows(page.getByRole("main"), "10000 requests");
  expect(await rows.count()).toBeLessThan(100);
  await page.keyboard.press("End");
  await shows(rows.last(), "/first");
  await shows(pane.getByRole("heading", { level: 2 }), "/first");
  await click("Path");
  await click("Path");
  await shows(rows.first(), "/first");
  expect(await rows.count()).toBeLessThan(100);
});

test.for(["light", "dark"])(
  "at 900 px in the %s theme nothing overflows, and every control has a name",
  async (colorScheme) => {
    const proxy = await proxyFor((await startProvider()).url);
    await call(`${proxy.base}/${"long".repeat(100)}`);
    const { page, rows, pane } = await visit(proxy.dashboardUrl, {
      colorScheme,
      viewport: { width: 900, height: 700 },
    });
    await rows.click();
    await shows(pane, "200 OK");
    const look = await page.evaluate(() => ({
      overflows: [document.documentElement, ...document.querySelectorAll(".pane, .pane-body")].some(
        (each) => each.scrollWidth > each.clientWidth,
      ),
      isDark: Number(/\d+/.exec(getComputedStyle(document.documentElement).backgroundColor)) < 128,
    }));
    expect(look).toEqual({ overflows: false, isDark: colorScheme === "dark" });
    expect(await page.locator("body").ariaSnapshot()).not.toMatch(
      /- (button|combobox|searchbox|textbox|tab|grid)(:|$)/m,
    );
  },
);

test("another site's page cannot use the proxy unless its origin is listed", async () => {
  const [provider, listed, foreign] = [
    await startProvider(),
    await startUpstream(),
    await startUpstream(),
  ];
  const proxy = await proxyFor(provider.url, {}, { access: { origins: [listed.url] } });
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const attempt = (url) =>
    Promise.all(
      [
        fetch(url, { method: "PUT", headers: { "X-Own": "1" } }),
        fetch(url, { mode: "no-cors" }),
      ].map((pending) =>
        pending.then(
          ({ status }) => status,
          () => "blocked",
        ),
      ),
    );
  await page.goto(foreign.url);
  expect([await page.evaluate(attempt, proxy.base), provider.requests]).toEqual([
    ["blocked", 0],
    [],
  ]);
  await page.goto(listed.url);
  expect((await page.evaluate(attempt, proxy.base))[0]).toBe(200);
});
