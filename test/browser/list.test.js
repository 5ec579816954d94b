import { expect, test } from "vitest";
import { call } from "../fixtures/client.js";
import { startProvider } from "../fixtures/provider.js";
import { proxyFor } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import { shows, visit } from "./page.js";

test("a heading sorts up, then down, then goes back to the newest first", async () => {
  const upstream = await startUpstream(({ target }) => ({ body: "x".repeat(target.slice(1)) }));
  const proxy = await proxyFor(upstream.url);
  for (const size of [90, 1000, 5]) await call(`${proxy.base}/${size}`);
  const { page, pane, click, paths } = await visit(proxy.dashboardUrl);
  for (const [column, order, expected] of [
    ["Size", "ascending", ["/5", "/90", "/1000"]],
    ["Size", "descending", ["/1000", "/90", "/5"]],
    ["Size", null, ["/5", "/1000", "/90"]],
    ["Time", "ascending", ["/90", "/1000", "/5"]],
    ["Path", "ascending", ["/1000", "/5", "/90"]],
  ]) {
    await click(column);
    await expect.poll(paths).toEqual(expected);
    const heading = page.getByRole("columnheader", { name: column });
    expect(await heading.getAttribute("aria-sort")).toBe(order);
  }
  await call(`${proxy.base}/7`);
  await expect.poll(paths).toEqual(["/1000", "/5", "/7", "/90"]);
  await page.keyboard.press("End");
  await shows(pane.getByRole("heading", { level: 2 }), "/90");
});

test("new rows do not move the rows that the user has scrolled to, in any order", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  for (let index = 100; index < 160; index++) await call(`${proxy.base}/${index}`);
  const { page, rows, click } = await visit(proxy.dashboardUrl);
  await click("Path");
  await page.keyboard.press("End");
  const topOfRow = async () => (await rows.filter({ hasText: "/150" }).boundingBox()).y;
  const before = await topOfRow();
  for (const path of ["/0", "/1", "/9"]) await call(proxy.base + path);
  await shows(page.getByRole("main"), "63 requests, by path");
  expect(await topOfRow()).toBe(before);
});

test("the divider moves by mouse and by keyboard, and stays after a reload", async () => {
  const proxy = await proxyFor((await startUpstream()).url);
  await call(proxy.base);
  const { page, pane } = await visit(proxy.dashboardUrl);
  const divider = page.getByRole("separator");
  const position = async () => Math.round((await divider.boundingBox()).x + 5);
  const usual = await position();
  await divider.hover();
  await page.mouse.down();
  await page.mouse.move(500, 300, { steps: 3 });
  await page.mouse.up();
  await page.mouse.move(700, 300);
  await expect.poll(position).toBe(500);
  await page.reload();
  await expect.poll(position).toBe(500);
  for (const [key, percent] of [
    ["Home", "30"],
    ["ArrowLeft", "30"],
    ["ArrowRight", "32"],
    ["End", "70"],
  ]) {
    await divider.press(key);
    await expect.poll(() => divider.getAttribute("aria-valuenow")).toBe(percent);
  }
  // Home and End did not also choose a row.
  expect(await pane.count()).toBe(0);
  await divider.dblclick();
  await expect.poll(position).toBe(usual);
});

test.for([1024, 420])("at %i px the ends of a long path and query are in view", async (width) => {
  const proxy = await proxyFor((await startUpstream()).url);
  await call(`${proxy.base}${"/segment".repeat(90)}/4711?${"field=value&".repeat(20)}page=2`);
  const { rows } = await visit(proxy.dashboardUrl, { viewport: { width, height: 700 } });
  const visibleEnds = await rows.locator("code").evaluate((code) =>
    [...code.children].map((part) => {
      const text = part.querySelector("bdi").lastChild;
      const end = new Range();
      end.setStart(text, text.length - 6);
      end.setEnd(text, text.length);
      const [inner, outer] = [end.getBoundingClientRect(), part.getBoundingClientRect()];
      return inner.left >= outer.left && inner.right <= outer.right + 1 && String(end);
    }),
  );
  expect(visibleEnds).toEqual(["t/4711", "page=2"]);
});

test("a 200 opens on Response, a refusal on Request, and a chosen tab stays", async () => {
  const provider = await startProvider(({ target }) => ({ status: Number(target.slice(1)) }));
  const proxy = await proxyFor(provider.url);
  for (const status of [200, 401]) await call(`${proxy.base}/${status}`);
  const { page, rows, pane, click } = await visit(proxy.dashboardUrl);
  const opensOn = async (status, tab) => {
    await rows.filter({ hasText: `/${status}` }).click();
    await shows(pane.getByRole("heading", { level: 2 }), `/${status}`);
    await shows(pane.getByRole("tab", { selected: true }), tab);
  };
  await opensOn(200, "Response");
  await opensOn(401, "Request");
  await click("Signature", "tab");
  await opensOn(200, "Signature");
  await page.keyboard.press("Escape");
  await opensOn(200, "Response");
});

test("a tag is cut only when a long path needs the room, and two leave the path in view", async () => {
  const proxy = await proxyFor(
    (await startProvider(() => ({ status: 401, body: "oauth_problem=timestamp_refused" }))).url,
  );
  await call(`${proxy.url}/a`);
  await call(`${proxy.base}${"/segment".repeat(20)}`);
  const viewport = { width: 1024, height: 700 };
  const { rows, click } = await visit(proxy.dashboardUrl, { viewport });
  await rows.first().click();
  await click("Replay");
  await expect.poll(() => rows.first().locator(".tag").count()).toBe(2);
  expect((await rows.first().locator("code").boundingBox()).width).toBeGreaterThan(80);
  const tag = rows.last().getByText("unknown upstream");
  expect(await tag.evaluate((each) => each.scrollWidth - each.clientWidth)).toBe(0);
});
