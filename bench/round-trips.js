/** curl through Countersign beside curl alone, with an https API that is 100 ms away. */
import { devNull } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { startCountersign, upstreamAt } from "./countersign.js";
import { startDelayingRelay } from "./delaying-relay.js";
import { startNginx, TRUST } from "./load.js";
import { outputOf, stop } from "./processes.js";
import { interleave, printMedians, printTarget } from "./report.js";

const ROUND_TRIP_MS = 100;
const PAUSE_SECONDS = 45;

/** Runs curl once, and returns the milliseconds that it reports. An error response ends the benchmark. */
async function timeCurl(url) {
  const seconds = await outputOf("others", "curl", [
    ...["--disable", "--silent", "--show-error", "--fail", "--noproxy", "*"],
    ...["--cacert", TRUST.NODE_EXTRA_CA_CERTS, "--output", devNull],
    ...["--write-out", "%{time_total}", url],
  ]);
  return Number(seconds.replace(",", ".")) * 1000;
}

export async function measureRoundTrips({ rounds }) {
  const nginx = new URL(await startNginx());
  const api = `https://127.0.0.1:${await startDelayingRelay(Number(nginx.port), ROUND_TRIP_MS)}`;
  // Each round has an upstream, and so a connection, of its own. One pause then serves all rounds.
  const names = Array.from({ length: rounds }, (_, round) => `api${round}`);
  const { url, child } = await startCountersign(
    Object.fromEntries(names.map((name) => [name, upstreamAt(`${api}/v1`)])),
  );

  async function compare(title) {
    const unused = [...names];
    const subjects = {
      "curl alone": () => `${api}/open/orders`,
      "curl through Countersign": () => `${url}/${unused.shift()}/orders`,
    };
    const samples = await interleave(subjects, rounds, (nextUrl) => timeCurl(nextUrl()));
    const times = printMedians(`An API ${ROUND_TRIP_MS} ms away, ${title}`, "ms", samples);
    return times["curl alone"] / times["curl through Countersign"];
  }

  await compare("the first request");
  printTarget("times as fast", await compare("at once after that"), { atLeast: 2 });
  await sleep(PAUSE_SECONDS * 1000);
  printTarget("times as fast", await compare(`after ${PAUSE_SECONDS} seconds`), { atLeast: 2 });
  await stop(child);
}
