/**
 * A lock between processes: a folder, with its holder's name inside. Lock libraries judge a holder
 * by the age of its file, and so rob one that is only suspended, and wait out a clock that jumped.
 * This one asks whether the holder exists, and times silence by its own count.
 */

import { mkdir, readdir, rmdir, stat, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../platform/errors.js";
import { StateError, stateError } from "./errors.js";
import { nameOwnHold, readHolder } from "./lock-holder.js";

export type Release = () => Promise<void>;

/** The lock could be written, and another process would not give it up. */
export class LockBusy extends StateError {}

const POLL_MS = 20;
const HEARTBEAT_MS = 1000;
const MAX_WAIT_MS = 20_000;
const TAKEN_OR_GONE = /^(?:ENOENT|ENOTEMPTY|EEXIST)$/;

/** How long a lock may go without a heartbeat before it is taken over. */
const SILENCE_MS = {
  dead: 0,
  nameless: 4000,
  self: 4000,
  remote: 15_000,
  alive: Number.POSITIVE_INFINITY,
};

/** Runs `work` while no other process or caller holds the lock of `path`. */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  const release = await acquireLock(path);
  try {
    return await work();
  } finally {
    await release();
  }
}

export async function acquireLock(path: string): Promise<Release> {
  const folder = `${path}.lock`;
  const own = join(folder, nameOwnHold());
  try {
    await waitToTake(folder, own);
  } catch (error) {
    await remove(folder, own).catch(() => {});
    throw stateError("write", path, error);
  }
  const beat = (): void => void utimes(folder, new Date(), new Date()).catch(() => {});
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  // Nobody takes a lock from a process that lives, so a removal that fails is tried until it works.
  const release = (): Promise<void> => {
    clearInterval(heartbeat);
    return remove(folder, own).catch(() => void setTimeout(release, HEARTBEAT_MS).unref());
  };
  return release;
}

async function waitToTake(folder: string, own: string): Promise<void> {
  let last = { signOfLife: "", at: 0 };
  for (let waited = 0; !(await take(folder, own)); waited += POLL_MS) {
    const { name, signOfLife } = await inspect(folder);
    const holder = name === undefined ? undefined : readHolder(name);
    if (signOfLife !== last.signOfLife) last = { signOfLife, at: waited };
    if (waited - last.at >= SILENCE_MS[holder?.standing ?? "nameless"]) {
      await remove(folder, name && join(folder, name));
    } else if (waited >= MAX_WAIT_MS) {
      throw new LockBusy(
        `Another Countersign (process ${holder?.pid}) holds ${folder}. If it is suspended, resume it. If there is none, remove that folder.`,
      );
    }
    await sleep(POLL_MS);
  }
}

async function take(folder: string, own: string): Promise<boolean> {
  await mkdir(dirname(folder), { recursive: true, mode: 0o700 });
  try {
    await mkdir(folder);
    await mkdir(own);
  } catch (error) {
    expectCode(error, TAKEN_OR_GONE);
    return false;
  }
  // Two that took over one abandoned lock can end up in the same folder, and then both step back.
  if ((await readdir(folder)).length === 1) return true;
  await remove(folder, own);
  return false;
}

async function inspect(folder: string): Promise<{ name?: string | undefined; signOfLife: string }> {
  try {
    const [[name], { ino, mtimeMs }] = await Promise.all([readdir(folder), stat(folder)]);
    return { name, signOfLife: `${name} ${ino} ${mtimeMs}` };
  } catch (error) {
    // On Windows, a folder that is being removed gives EPERM.
    expectCode(error, /^(?:ENOENT|EPERM)$/);
    return { signOfLife: "" };
  }
}

/**
 * Removes a lock. Only whoever removes the name goes on to the folder, so a successor's lock is
 * never touched.
 */
async function remove(folder: string, hold: string | undefined): Promise<void> {
  try {
    if (hold) await rmdir(hold);
    await rmdir(folder);
  } catch (error) {
    expectCode(error, TAKEN_OR_GONE);
  }
}

function expectCode(error: unknown, expected: RegExp): void {
  if (!expected.test(errorCode(error) ?? "")) throw error;
}
