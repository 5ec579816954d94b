import { randomBytes } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../../platform/errors.js";
import { withLock } from "../../state/lock.js";
import { writePrivateFile } from "../../state/private-file.js";

/**
 * A cut body loses any end that could be the start of a secret. With a random start, the token
 * would have that take a common letter or digit at some starts and not at others.
 */
const PREFIX = "CS_";

/**
 * Returns the generated token of this state folder, or one for this run if the folder cannot keep
 * it.
 */
export async function keptToken(stateFolder: string): Promise<string> {
  const path = join(stateFolder, "dashboard-token");
  const fresh = (PREFIX + randomBytes(16).toString("hex")).slice(0, 32);
  const keep = async (): Promise<string> => {
    const writtenMeanwhile = readToken(path);
    if (writtenMeanwhile === undefined) await writePrivateFile(path, `${fresh}\n`);
    return writtenMeanwhile ?? fresh;
  };
  return readToken(path) ?? withLock(path, keep).catch(() => fresh);
}

/** Reads the stored token. A file that is damaged, or that other users can read, is not used. */
function readToken(path: string): string | undefined {
  return attempt(() => {
    const isPrivate = process.platform === "win32" || (statSync(path).mode & 0o077) === 0;
    return isPrivate ? /^\w{32}(?=\s*$)/.exec(readFileSync(path, "utf8"))?.[0] : undefined;
  });
}
