/** A long, bounded run that looks for wrong responses and leaks. It does not judge speed. */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { stop } from "../processes.js";
import { printTarget } from "../report.js";
import { send } from "./client.js";
import { credentialsOf, FAULTS, gigabyte, startProvider } from "./provider.js";
import { startProbedProxy } from "./proxy-process.js";
import { soakRotation } from "./rotation.js";

const REQUESTS = 100_000;
const CONNECTIONS = 200;
const RELOADS = 100;
const FAULT_EVERY = 97;
const DEADLINE_MS = 20 * 60_000;

const EXPECTED = {
  reset: "upstream_unreachable",
  garbage: "upstream_protocol",
  "half-response": "cut off",
  silence: "upstream_timeout",
};

const provider = await startProvider();

/** Every other config changes the transport too, so that its connections are replaced. */
function upstreamsOf(generation) {
  const common = {
    url: provider.url,
    oauth1: credentialsOf(generation),
    tls: { insecure: generation % 4 >= 2 },
  };
  return {
    api: common,
    impatient: { ...common, timeoutMs: 100 },
    [`extra${generation}`]: { ...common, port: 0 },
  };
}

/** Says whether the request got the response that it should. */
async function exchange(proxy, agent, index) {
  const fault =
    index % FAULT_EVERY === 0 ? Object.keys(FAULTS)[(index / FAULT_EVERY) % 4] : undefined;
  const target = `/${fault ?? "echo"}?index=${index}&text=a+%C3%A9`;
  const form =
    index % 3 === 0
      ? { method: "POST", headers: { "Content-Type": "application/x-www-form-urlencoded" } }
      : undefined;
  const url = `${proxy.url}/${fault === "silence" ? "impatient" : "api"}${target}`;
  const response = await send(url, { agent, ...form }, form && `field=${index}+%26`);
  return response === (EXPECTED[fault] ?? target);
}

/** The load waits for a reload that lags behind, so that all of them happen under load. */
async function load(proxy, requests, reloads) {
  const agent = new Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const perReload = requests / reloads;
  const tally = { started: 0, reloads: 0, wrong: 0 };
  const work = async () => {
    while (tally.started < requests) {
      if (tally.started >= (tally.reloads + 1) * perReload - CONNECTIONS && tally.reloads < reloads)
        await sleep(10);
      else if (!(await exchange(proxy, agent, tally.started++))) tally.wrong++;
    }
  };
  const reload = async () => {
    while (tally.reloads < reloads) {
      while (tally.started < tally.reloads * perReload) await sleep(10);
      await proxy.reload(upstreamsOf(tally.reloads + 1));
      tally.reloads++;
    }
  };
  await Promise.all([reload(), ...Array.from({ length: CONNECTIONS }, work)]);
  agent.destroy();
  return tally;
}

/**
 * Takes the upstreams away, which must close their idle connections, and measures what is left. The
 * probe does not see those connections, so the provider counts them.
 */
async function atRest(proxy) {
  await proxy.reload({});
  for (let waited = 0; ; waited++) {
    const held = await proxy.measure();
    const sockets = held.sockets + provider.counts.connections;
    if (sockets === 0 || waited === 45) return { ...held, sockets };
    await sleep(1000);
  }
}

async function soakRequests() {
  const proxy = await startProbedProxy(upstreamsOf(0));
  // A first, smaller run fills the history and compiles the code, which sets the level.
  await load(proxy, 8000, 8);
  const before = await atRest(proxy);
  await proxy.reload(upstreamsOf(0));
  provider.counts.verified = 0;
  const { started, reloads, wrong } = await load(proxy, REQUESTS, RELOADS);
  const after = await atRest(proxy);
  await stop(proxy.child);
  console.log(
    `${started} requests over ${CONNECTIONS} connections, ${reloads} reloads, a fault in each ${FAULT_EVERY}`,
  );
  console.log(
    `Live memory: ${before.liveMegabytes.toFixed(1)} MB before, ${after.liveMegabytes.toFixed(1)} MB after`,
  );
  return [
    // A request that is meant to time out may do so before it arrives.
    printTarget("signatures verified", provider.counts.verified, {
      atLeast: REQUESTS - Math.ceil(REQUESTS / FAULT_EVERY / 4),
    }),
    printTarget("wrong signatures", provider.counts.wrongSignatures, { atMost: 0 }),
    printTarget("repeated nonces", provider.counts.repeatedNonces, { atMost: 0 }),
    printTarget("requests with an unexpected response", wrong, { atMost: 0 }),
    printTarget("sockets left open", after.sockets, { atMost: 0 }),
    printTarget("growth of live memory in MB", after.liveMegabytes - before.liveMegabytes, {
      atMost: 5,
    }),
  ];
}

async function soakBodies() {
  const proxy = await startProbedProxy(upstreamsOf(0));
  const [sent, received] = [createHash("sha1"), createHash("sha1")];
  const upload = request(`${proxy.url}/api/upload`, { method: "PUT" });
  const [[receipt]] = await Promise.all([
    once(upload, "response"),
    pipeline(gigabyte(sent), upload),
  ]);
  const expected = sent.digest("hex");
  const uploaded = await text(receipt);

  const [download] = await once(request(`${proxy.url}/api/download`).end(), "response");
  let chunks = 0;
  await sleep(3000);
  for await (const chunk of download) {
    received.update(chunk);
    if (++chunks % 4 === 0) await sleep(2);
  }
  const { peakResidentMegabytes } = await proxy.measure();
  await stop(proxy.child);
  console.log("1 GiB up, and 1 GiB down to a slow reader");
  return [
    printTarget(
      "bodies that arrived whole",
      [uploaded, received.digest("hex")].filter((digest) => digest === expected).length,
      { atLeast: 2 },
    ),
    printTarget("peak resident MB", peakResidentMegabytes, { atMost: 200 }),
  ];
}

setTimeout(() => {
  throw new Error("The soak did not end in time.");
}, DEADLINE_MS);
const results = [...(await soakRequests()), ...(await soakBodies()), ...(await soakRotation())];
process.exit(results.every(Boolean) ? 0 : 1);
