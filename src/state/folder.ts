import { resolve } from "node:path";
import envPaths from "env-paths";

/** Returns where the local CA and the tokens are kept. Nothing is made there until it is needed. */
export function defaultStateFolder(): string {
  return resolve(process.env.COUNTERSIGN_STATE_DIR || envPaths("countersign", { suffix: "" }).data);
}
