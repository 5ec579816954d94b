/** How quickly the dashboard answers a key while it holds 10,000 rows and gets 1,000 more a second. */
import { Agent, get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium } from "../test/browser/chromium.js";
import { DASHBOARD_TOKEN, startCountersign, upstreamAt } from "./countersign.js";
import { runWrk, startNginx } from "./load.js";
import { printMedians } from "./report.js";

const RATE = 1000;
const SECONDS = 10;

async function sendSteadily(url) {
  const agent = new Agent({ keepAlive: true, maxSockets: 32 });
  const start = performance.now();
  const statuses = [];
  while (statuses.length < RATE * SECONDS) {
    if (statuses.length > ((performance.now() - start) / 1000) * RATE) await sleep(5);
    statuses.push(
      new Promise((resolve) =>
        get(url, { agent }, (response) => resolve(response.resume().statusCode)),
      ),
    );
  }
  if ((await Promise.all(statuses)).some((status) => status !== 200))
    throw new Error(`${url} gave errors.`);
  agent.destroy();
  return (1000 * statuses.length) / (performance.now() - start);
}

/** Runs in the page: the time from when a key is due until the frame after it has been drawn. */
async function timeKeys(seconds) {
  const delays = [];
  for (const end = performance.now() + seconds * 1000; performance.now() < end; ) {
    const due = performance.now() + 100;
    await new Promise((resolve) => setTimeout(resolve, 100));
    dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown" }));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    delays.push(performance.now() - due);
  }
  return delays;
}

export async function measurePage() {
  const browser = await launchChromium().catch((error) =>
    console.log(`\nThe page is left out. ${error.message}`),
  );
  if (!browser) return;
  try {
    const proxy = await startCountersign(
      { api: upstreamAt(await startNginx()) },
      { history: 10_000 },
    );
    const url = `${proxy.url}/api/orders?status=open`;
    for (let sent = 0; sent < 10_000; ) sent += (await runWrk({ url }, 32, 1)).rate;
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
    await page.goto(`${proxy.dashboard}/#token=${DASHBOARD_TOKEN}`);
    await page.getByText("10000 requests").waitFor();
    const [rate, delays] = await Promise.all([sendSteadily(url), page.evaluate(timeKeys, SECONDS)]);
    printMedians(`The page, with 10,000 rows and ${Math.round(rate)} requests a second`, "ms", {
      "from a key to the next frame": delays,
    });
  } finally {
    await browser.close();
  }
}
