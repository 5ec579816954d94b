/** Each running dashboard leaves its link in the state folder, since its port may be any. */
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parseObject } from "../../platform/json.js";
import { nameOwnHold, readHolder } from "../../state/lock-holder.js";

export interface RunningDashboard {
  readonly url: string;
  /** The whole path of its config file. Null if it has none. */
  readonly configFile: string | null;
  readonly startedAt: number;
}

const FOLDER = "dashboards";

/** Gives what takes the link away again. A folder that cannot be written is no reason to fail. */
export async function leaveLink(
  stateFolder: string,
  dashboard: RunningDashboard,
): Promise<() => Promise<void>> {
  const folder = join(stateFolder, FOLDER);
  const path = join(folder, nameOwnHold());
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(path, JSON.stringify(dashboard), { mode: 0o600 });
    for (const name of await readdir(folder)) {
      if (readHolder(name).standing === "dead") await rm(join(folder, name), { force: true });
    }
  } catch {
    // The link is printed at start all the same.
  }
  return () => rm(path, { force: true }).catch(() => {});
}

/**
 * Lists the dashboards that are running, newest first. One that was killed is left out, since
 * another program may have its port by now.
 */
export async function runningDashboards(stateFolder: string): Promise<RunningDashboard[]> {
  const folder = join(stateFolder, FOLDER);
  const names = await readdir(folder).catch(() => []);
  const texts = await Promise.all(
    names
      .filter((name) => readHolder(name).standing === "alive")
      .map((name) => readFile(join(folder, name), "utf8").catch(() => "")),
  );
  return texts.flatMap(toDashboard).sort((one, other) => other.startedAt - one.startedAt);
}

function toDashboard(text: string): RunningDashboard[] {
  const { url, configFile, startedAt } = parseObject(text) ?? {};
  if (typeof url !== "string" || typeof startedAt !== "number") return [];
  return [{ url, configFile: typeof configFile === "string" ? configFile : null, startedAt }];
}
