/** The folder for what Countersign stores: the local CA and tokens. Nothing is made until needed. */
import { randomBytes } from "node:crypto";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import envPaths from "env-paths";
import { errorCode } from "../net/failure.js";

/** Stored state that cannot be read or written. What is on disk has been left as it was. */
export class StateError extends Error {
  override readonly name = "StateError";
  readonly code = "state_unusable";
}

/** A lock whose holder was killed is taken over after this long. */
const STALE_LOCK_MS = 5000;

export function defaultStateFolder(): string {
  return resolve(process.env.COUNTERSIGN_STATE_DIR || envPaths("countersign", { suffix: "" }).data);
}

/** Readers see the old content or the new, whenever the writer dies. Call it under `withLock`. */
export async function writePrivateFile(path: string, content: string): Promise<void> {
  const temporary = `${path}.${randomBytes(6).toString("hex")}.tmp`;
  try {
    const file = await open(temporary, "wx", 0o600);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw stateError("write", path, error);
  }
}

/** Runs `work` while no other process or caller holds the lock of `path`. */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  const release = await acquireLock(path).catch((error: unknown) => {
    throw stateError("write", path, error);
  });
  try {
    return await work();
  } finally {
    // A lock that was lost has nothing left to release.
    await release().catch(() => {});
  }
}

async function acquireLock(path: string): Promise<() => Promise<void>> {
  const { default: lockfile } = await import("proper-lockfile");
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  // The library would retry any error, a read-only folder too, so only a held lock is waited for.
  for (const deadline = Date.now() + 90_000; ; ) {
    try {
      // By default, a lock that was taken over while this machine slept ends the process.
      return await lockfile.lock(path, {
        realpath: false,
        stale: STALE_LOCK_MS,
        onCompromised() {},
      });
    } catch (error) {
      if (errorCode(error) !== "ELOCKED" || Date.now() > deadline) throw error;
      await new Promise((wake) => setTimeout(wake, 10 + Math.random() * 40));
    }
  }
}

export function stateError(verb: "read" | "write", path: string, cause: unknown): StateError {
  return new StateError(
    `Cannot ${verb} ${path} (${errorCode(cause)}). Set COUNTERSIGN_STATE_DIR to a folder that this user can write.`,
    { cause },
  );
}
