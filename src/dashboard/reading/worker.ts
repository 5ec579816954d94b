/** Runs on a thread of its own, and masks the records that would hold up the proxy. */
import { parentPort } from "node:worker_threads";
import { maskEverywhere } from "../../traffic/maskers.js";
import { recordOf } from "../../traffic/record.js";
import { type Job, transactionOf } from "./job.js";
import { VIEWS } from "./views.js";

parentPort?.on("message", (job: Job) => {
  for (const secret of job.generatedSecrets) maskEverywhere(secret);
  const view = VIEWS[job.view](recordOf(transactionOf(job), job.context), job.argument);
  if (view === null || !("bytes" in view)) return parentPort?.postMessage(view);
  // Bytes are moved, which costs the proxy's thread nothing. A Buffer may share its memory.
  const bytes = new Uint8Array(view.bytes);
  parentPort?.postMessage({ ...view, bytes }, [bytes.buffer]);
});
