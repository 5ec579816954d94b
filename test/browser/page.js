import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.js";

export let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Opens the dashboard. The test fails on a script error, or a request to another origin. */
export async function visit(url, options) {
  const context = await browser.newContext({
    viewport: { width: 1400, height: 900 },
    permissions: ["clipboard-read", "clipboard-write"],
    ...options,
  });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  page.on(
    "request",
    (request) =>
      request.url().startsWith(new URL(url).origin) ||
      /^(data|blob):/.test(request.url()) ||
      faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  const rows = page.getByRole("grid").locator("tbody tr");
  const pane = page.getByRole("region", { name: "Exchange" });
  const click = (name, role = "button") => page.getByRole(role, { name, exact: true }).click();
  return { page, rows, pane, click, paths: () => rows.locator("code").allTextContents() };
}

export const shows = (locator, text) =>
  expect.poll(() => locator.allTextContents().then(String)).toMatch(text);
