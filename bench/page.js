/** How quickly the dashboard responds under load, and how little it holds up the proxy. */
import { once } from "node:events";
import { Agent, createServer, get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { launchChromium } from "../test/browser/chromium.js";
import { DASHBOARD_TOKEN, startCountersign, upstreamAt } from "./countersign.js";
import { runWrk, startNginx } from "./load.js";
import { printMedians } from "./report.js";

const RATE = 1000;
const SECONDS = 10;
const ROUNDS = 5;
const MEBIBYTE = 1024 * 1024;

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
async function timeKeys([key, seconds]) {
  const delays = [];
  for (const end = performance.now() + seconds * 1000; performance.now() < end; ) {
    const due = performance.now() + 100;
    await new Promise((resolve) => setTimeout(resolve, 100));
    dispatchEvent(new KeyboardEvent("keydown", { key }));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    delays.push(performance.now() - due);
  }
  return delays;
}

/** An upstream that responds to /N with N megabytes of JSON. */
async function startLargeUpstream() {
  const order = JSON.stringify({ id: 1001, status: "open", item: "Fountain pen", total: "48.00" });
  const ordersOf = (megabytes) =>
    `[${Array(Math.floor((megabytes * 1e6) / (order.length + 1))).fill(order)}]`;
  const bodies = { "/4": Buffer.from(ordersOf(4)), "/60": Buffer.from(ordersOf(60)) };
  const server = createServer((request, response) =>
    response.writeHead(200, { "Content-Type": "application/json" }).end(bodies[request.url]),
  );
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

async function download(url) {
  const headers = { Authorization: `Bearer ${DASHBOARD_TOKEN}` };
  const [response] = await once(get(url, { headers, agent: false }), "response");
  if (response.statusCode !== 200) throw new Error(`${url} gave ${response.statusCode}.`);
  await once(response.resume(), "end");
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The times of small requests, sent one after another for as long as `work` takes. */
async function timeRequestsDuring(work, url) {
  const times = [];
  let isDone = false;
  const done = work.finally(() => {
    isDone = true;
  });
  while (!isDone) times.push(await timed(() => download(url)));
  await done;
  return times;
}

async function measureKeys(browser, proxy, smallUrl) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  await page.goto(`${proxy.dashboard}/#token=${DASHBOARD_TOKEN}`);
  await page.getByText("10000 requests").waitFor();
  const keysUnderLoad = async (key) => {
    const [rate, delays] = await Promise.all([
      sendSteadily(smallUrl),
      page.evaluate(timeKeys, [key, SECONDS]),
    ]);
    return [`key to next frame, ${Math.round(rate)} requests a second`, delays];
  };
  printMedians(
    "The page, with 10,000 rows",
    "ms",
    Object.fromEntries([await keysUnderLoad("ArrowDown")]),
  );

  // By now the history may have dropped the selected row.
  await page.keyboard.press("Home");
  await page.getByRole("tab", { name: "Response" }).click();
  const openings = [];
  for (let round = 0; round < ROUNDS; round++) {
    await page.keyboard.press("Home");
    await page.keyboard.press("Escape");
    await download(`${proxy.url}/large/4`);
    await sleep(500);
    openings.push(
      await timed(async () => {
        await page.keyboard.press("Home");
        await page.locator(".more").waitFor();
      }),
    );
  }
  if (await page.locator(".cut").isVisible()) throw new Error("The body was not kept whole.");
  // The slash moves the focus, and leaves the body open.
  const samples = Object.fromEntries([await keysUnderLoad("/")]);
  printMedians("The same, with 4 MB of JSON open", "ms", { "opening it": openings, ...samples });
  await page.close();
}

async function measureWaits(proxy, smallUrl) {
  const waits = {};
  for (const [name, path] of [
    ["a search", "search?q=needle"],
    ["the HAR export", "har"],
  ]) {
    await download(`${proxy.url}/large/60`);
    waits[`during ${name}`] = await timeRequestsDuring(
      download(`${proxy.dashboard}/api/${path}`),
      smallUrl,
    );
  }
  printMedians("A small request, with 10,000 rows and a 60 MB body in the history", "ms", waits);
}

export async function measurePage() {
  const browser = await launchChromium().catch((error) =>
    console.log(`\nThe page is left out. ${error.message}`),
  );
  if (!browser) return;
  try {
    const proxy = await startCountersign(
      { api: upstreamAt(await startNginx()), large: upstreamAt(await startLargeUpstream()) },
      { history: 10_000, bodyBytes: 64 * MEBIBYTE, historyBytes: 256 * MEBIBYTE },
    );
    const smallUrl = `${proxy.url}/api/orders?status=open`;
    for (let sent = 0; sent < 10_000; ) sent += (await runWrk({ url: smallUrl }, 32, 1)).rate;
    await measureKeys(browser, proxy, smallUrl);
    await measureWaits(proxy, smallUrl);
  } finally {
    await browser.close();
  }
}
