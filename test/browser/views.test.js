/** Walks through every view. With SCREENSHOTS set to a folder, it leaves a picture of each there. */
import { join } from "node:path";
import axe from "axe-core";
import { expect, test } from "vitest";
import { call, rawConnection } from "../fixtures/client.js";
import { CLIENT, json, MACHINE } from "../fixtures/oauth2.js";
import { startPickyProvider } from "../fixtures/picky-provider.js";
import { FORM } from "../fixtures/provider.js";
import { runProxy, upstreamAt } from "../fixtures/proxy.js";
import { startUpstream } from "../fixtures/servers.js";
import { connectTo, startEcho } from "../fixtures/websocket.js";
import { shows, visit } from "./page.js";

const typed = (type, body, status) => ({ status, headers: { "Content-Type": type }, body });
const CLAIMS = Buffer.from('{"sub":"app","aud":["shop"],"exp":4102444800}').toString("base64url");
const ORDER = {
  id: 1001,
  item: "Fountain pen",
  paid: true,
  note: "Leave it at the door. ".repeat(5),
};

const RESPONSES = {
  "/token": json({ access_token: `e30.${CLAIMS}.c2VjcmV0`, expires_in: 3600, scope: "orders" }),
  "/feed": typed("application/xml", '<feed><entry id="1"><title>Pen</title></entry></feed>'),
  "/down": typed("text/html", "<h1>Bad gateway</h1><p>The server is not responding.</p>", 502),
  "/archive": typed("application/zip", Buffer.alloc(5000, "PK\x03\x04\x00")),
};

async function startScene() {
  const { url } = await startUpstream(({ target }, response) => {
    if (target !== "/events") return RESPONSES[target] ?? json({ orders: [ORDER], next: null });
    response.writeHead(200, { "Content-Type": "text/event-stream" });
    response.write('event: order\ndata: {"id":1001}\n\n');
  });
  const picky = await startPickyProvider({ origin: () => "https://shop.example" }, (fields) => ({
    body: new URLSearchParams(fields).toString(),
  }));
  const upstreams = {
    shop: upstreamAt(url, { provider: "x" }),
    account: { url, oauth2: { ...CLIENT, authorizeUrl: "/authorize", tokenUrl: "/token" } },
    modern: { url, oauth2: { ...CLIENT, ...MACHINE, tokenUrl: "/token" } },
    broken: upstreamAt(picky.url),
    live: upstreamAt((await startEcho()).url),
  };
  return runProxy({ dashboard: { bodyBytes: 4000 }, upstreams });
}

async function sendTraffic({ url }) {
  for (const path of ["feed", "down", "archive", "orders?status=open&include[]=customer&page=2"])
    await call(`${url}/shop/${path}`);
  for (const path of ["account/me", "modern/invoices"]) await call(`${url}/${path}`);
  await call(`${url}/broken/checkout?step=2`, {
    headers: FORM,
    body: "item=Wax&password=hunter22",
  });
  rawConnection(url, "GET /shop/events HTTP/1.1\r\nHost: localhost\r\n\r\n");
  (await connectTo(`${url}/live/socket`)).send('{"subscribe":"orders","token":"open-sesame-42"}');
}

/** Runs in the page. */
async function findFaults() {
  const { violations } = await globalThis.axe.run();
  const boxes = [
    document.documentElement,
    ...document.querySelectorAll(".pane, .pane-body, dialog"),
  ];
  return [
    ...violations.flatMap(({ id, nodes }) =>
      nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
    ),
    ...boxes
      .filter((box) => box.scrollWidth > box.clientWidth)
      .map((box) => `${box.className} overflows`),
  ];
}

test.for([
  [1280, "light"],
  [1280, "dark"],
  [420, "light"],
  [420, "dark"],
])(
  "at %i px in the %s theme, every view passes axe and none overflows",
  { timeout: 300_000 },
  async ([width, colorScheme]) => {
    const proxy = await startScene();
    const viewport = { width, height: 800 };
    const { page, rows, pane, click } = await visit(proxy.dashboard, { colorScheme, viewport });
    await page.evaluate(axe.source);
    let count = 0;
    const check = async (name, text) => {
      await page.getByText(text).filter({ visible: true }).first().waitFor();
      const file = `${width}-${colorScheme}-${String(++count).padStart(2, "0")}-${name}.png`;
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, file) });
      expect.soft(await page.evaluate(findFaults), name).toEqual([]);
    };
    const open = async (path, tab) => {
      await page.keyboard.press("Escape");
      await rows.filter({ hasText: path }).first().click();
      await click(tab, "tab");
    };

    await check("gate", "for the link");
    await page.goto(proxy.dashboardUrl);
    await check("empty", "Send one through");
    await sendTraffic(proxy);
    await check("list", "/socket");
    await click("Upstreams");
    await check("upstreams", "not logged in");
    await page.getByRole("button", { name: "Log in" }).last().click();
    await check("login", "Approve at");
    await click("Cancel");
    await click("New request");
    await check("new-request", "Send to");
    for (const [path, tab, text] of [
      ["/orders", "Request", "As sent"],
      ["/orders", "Response", "Fountain pen"],
      ["/orders", "Signature", "Base string"],
      ["/orders", "Edit", "Path and query"],
      ["/feed", "Response", "<title>"],
      ["/down", "Response", "not responding"],
      ["/archive", "Response", "truncated"],
      ["/events", "Response", "still arriving"],
      ["/socket", "Messages", "received"],
      ["/invoices", "Token", "Claims"],
      ["/token", "Request", "to get a token"],
      ["/me", "Request", "Log in and send again"],
      ["/checkout", "Signature", "The provider expected"],
    ]) {
      await open(path, tab);
      await check(`${path.slice(1)}-${tab}`, text);
    }
    await click("Run doctor");
    await check("consent", "Doctor would send");
    await click("Yes, send it");
    await check("fix", "Apply the fix and");
    await click("Compare");
    await check("choosing", "Choose the request");
    await rows.filter({ hasText: "/orders" }).click();
    await check("comparison", "Request headers");
    await page.keyboard.press("Escape");
    await page.keyboard.press("Escape");
    await page.getByRole("searchbox").fill("fountain");
    await check("search", "only in part");
    await rows.first().click();
    await shows(pane.locator("mark"), "Fountain");
    await check("match", "Fountain");
  },
);
