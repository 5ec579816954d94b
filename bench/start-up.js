import { setTimeout as sleep } from "node:timers/promises";
import { upstreamAt } from "./countersign.js";
import { launch, MAIN, residentMegabytes, stop, writeFile } from "./processes.js";
import { interleave, printMedians, printTarget } from "./report.js";

const BARE_SERVER = `import { createServer } from "node:http";
createServer().listen(0, "127.0.0.1", () => console.log("Listening"));`;

/** Ready is the line that a server prints once all its ports are open. */
async function startUntilReady(args) {
  const start = performance.now();
  const child = launch(undefined, process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  await new Promise((resolve, reject) => {
    child.stdout.once("data", resolve);
    child.once("exit", () => reject(new Error(`${args[0]} did not start.`)));
  });
  return { child, milliseconds: performance.now() - start };
}

export async function measureStartUp({ rounds }) {
  const config = {
    listen: { port: 0 },
    dashboard: { port: 0 },
    upstreams: { api: upstreamAt("http://127.0.0.1:1") },
  };
  const servers = {
    "bare Node HTTP server": [writeFile("bare.mjs", BARE_SERVER)],
    Countersign: [MAIN, "--config", writeFile("start-up.json", config), "--log-level", "warn"],
  };
  const samples = await interleave(servers, 3 * rounds, async (args) => {
    const { child, milliseconds } = await startUntilReady(args);
    await stop(child);
    return milliseconds;
  });
  const times = printMedians("From spawn to ready", "ms", samples);
  printTarget("times a bare server", times.Countersign / times["bare Node HTTP server"], {
    atMost: 4,
  });

  const { child } = await startUntilReady(servers.Countersign);
  await sleep(3000);
  printTarget("resident MB when idle", residentMegabytes(child), { atMost: 100 });
  await stop(child);
}
