import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { startCountersign, upstreamAt } from "./countersign.js";
import { residentMegabytes, stop } from "./processes.js";
import { interleave, printMedians, printTarget } from "./report.js";

const FORM = "application/x-www-form-urlencoded";
const cjk = (share) => "漢".repeat(share * 10_000_000);

/** Each makes its body at a share of the full size. */
const CASES = {
  "A form of 30 MB": { type: FORM, bodyOf: (share) => `text=${cjk(share)}` },
  "A multipart text field of 30 MB": {
    type: "multipart/form-data; boundary=b",
    oauth1: { signMultipart: true },
    bodyOf: (share) =>
      `--b\r\nContent-Disposition: form-data; name="text"\r\n\r\n${cjk(share)}\r\n--b--\r\n`,
  },
  "240,000 PHP names": {
    type: FORM,
    oauth1: { phpParameters: true },
    bodyOf: (share) => {
      const length = share * 240_000;
      // The names are out of order, so that sorting has its work to do.
      const nameOf = (index) => `f[${(index * 7919) % length}][a][b][c][d][e][f]`;
      return Array.from({ length }, (_, index) => `${nameOf(index)}=1`).join("&");
    },
  },
};

/** Gives the milliseconds until the whole response is in. */
async function timeRequest(url, type, body) {
  const start = performance.now();
  const options = body ? { method: "POST", headers: { "Content-Type": type } } : {};
  const [response] = await once(http.request(url, options).end(body), "response");
  const text = (await response.toArray()).join("");
  if (response.statusCode !== 200) throw new Error(`${response.statusCode} ${text}`);
  return performance.now() - start;
}

/** Only Linux tells the peak. */
function peakMegabytes({ pid }) {
  const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
  return (kibibytes * 1024) / 1e6;
}

/** A fresh proxy signs one body, while small requests go through it one after another. */
async function signOnce(upstreamUrl, { type, oauth1 }, body) {
  const { child, url } = await startCountersign({ api: upstreamAt(upstreamUrl, oauth1) });
  const sendSmall = () => timeRequest(`${url}/api/orders`);
  for (let count = 0; count < 200; count++) await sendSmall();
  const before = residentMegabytes(child);
  const large = timeRequest(`${url}/api/import`, type, body);
  let wait = 0;
  let time;
  while (time === undefined) {
    wait = Math.max(wait, await sendSmall());
    time = await Promise.race([large, sleep(10)]);
  }
  const growth = peakMegabytes(child) - before;
  await stop(child);
  return { time, wait, growth };
}

export async function measureLargeBodies({ rounds }) {
  const upstream = http.createServer((request, response) => {
    request.resume().on("end", () => response.end());
  });
  await once(upstream.listen(0, "127.0.0.1"), "listening");
  const upstreamUrl = `http://127.0.0.1:${upstream.address().port}`;

  for (const [name, each] of Object.entries(CASES)) {
    const bodies = { whole: Buffer.from(each.bodyOf(1)), tenth: Buffer.from(each.bodyOf(0.1)) };
    const runs = await interleave(bodies, rounds, (body) => signOnce(upstreamUrl, each, body));
    const times = printMedians(name, "ms", {
      whole: runs.whole.map(({ time }) => time),
      tenth: runs.tenth.map(({ time }) => time),
      "longest wait of a small request": runs.whole.map(({ wait }) => wait),
    });
    const { growth } = printMedians(`${name}, peak memory`, "MB", {
      growth: runs.whole.map(({ growth }) => growth),
    });
    printTarget("longest wait in ms", times["longest wait of a small request"], { atMost: 100 });
    printTarget("growth over the body's size", (growth * 1e6) / bodies.whole.length, {
      atMost: 10,
    });
    printTarget("time for the whole over a tenth", times.whole / times.tenth, { atMost: 15 });
  }
  upstream.close();
}
