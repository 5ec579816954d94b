/** Usage: npm run bench -- [--rounds N] [--seconds N] [round-trips] [headline] [start-up] [signer] [large-bodies] [throughput] [page] */
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { measureHeadline } from "./headline.js";
import { measureLargeBodies } from "./large-bodies.js";
import { measurePage } from "./page.js";
import { canPin, findProgram } from "./processes.js";
import { measureRoundTrips } from "./round-trips.js";
import { measureSigner } from "./signer.js";
import { measureStartUp } from "./start-up.js";
import { measureThroughput } from "./throughput.js";

const PARTS = {
  "round-trips": measureRoundTrips,
  headline: measureHeadline,
  "start-up": measureStartUp,
  signer: measureSigner,
  "large-bodies": measureLargeBodies,
  throughput: measureThroughput,
  page: measurePage,
};

const PROGRAMS = {
  "round-trips": ["curl", "nginx"],
  headline: ["wrk", "nginx"],
  throughput: ["wrk", "nginx"],
  page: ["wrk", "nginx"],
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "9" }, seconds: { type: "string", default: "2" } },
});
const settings = { rounds: Number(values.rounds), seconds: Number(values.seconds) };
const chosen = positionals.length > 0 ? positionals : Object.keys(PARTS);

function refuse(message) {
  console.error(message);
  process.exit(2);
}

if (chosen.some((name) => !Object.hasOwn(PARTS, name)))
  refuse(`The parts are ${Object.keys(PARTS).join(", ")}.`);
if (
  !Object.values(settings).every((value) => Number.isInteger(value) && value > 0 && value <= 60)
) {
  refuse("--rounds and --seconds take a whole number from 1 to 60.");
}
const needed = new Set(chosen.flatMap((name) => PROGRAMS[name] ?? []));
const missing = [...needed].filter((name) => !findProgram(name));
if (missing.length > 0) {
  refuse(`This needs ${missing.join(" and ")}. On Debian: apt-get install curl wrk nginx-light`);
}

if (process.platform !== "linux" && chosen.includes("large-bodies")) {
  refuse("large-bodies reads peak memory from /proc, and so needs Linux. Name the other parts.");
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
console.log(
  `Medians of ${settings.rounds} interleaved rounds. ${canPin ? "Each proxy is pinned to one core." : "Nothing is pinned: taskset is not usable here."}`,
);
for (const name of chosen) await PARTS[name](settings);
process.exit(0);
