import { randomBytes } from "node:crypto";
import type { Stats } from "node:fs";
import { open, readdir, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, OUT_OF_DESCRIPTORS } from "./errors.js";

/** On Windows a rename fails while a reader, an indexer or a virus scanner has the file open. */
const BUSY = process.platform === "win32" ? /^(?:EPERM|EACCES|EBUSY)$/ : /^(?:EPERM|EACCES)$/;
const RETRY_DELAYS_MS = [10, 20, 40, 80, 160, 320, 640, 1280];

const ADVICE: readonly (readonly [code: RegExp, advice: string])[] = [
  [/^(?:ENOSPC|EDQUOT|EFBIG)$/, "The disk or the quota is full. Free some space."],
  [/^E[MN]FILE$/, OUT_OF_DESCRIPTORS],
  [/^EISDIR$/, "A folder has taken the file's place. Move it away."],
  [
    /^EBUSY$/,
    "It is mounted as a single file, or another program holds it, so it cannot be replaced. Mount its folder instead, or close that program.",
  ],
];

/** Returns the cause and the fix of a file error, if they are the same for every file. */
export function fileAdvice(error: unknown): string | undefined {
  return ADVICE.find(([code]) => code.test(errorCode(error) ?? ""))?.[1];
}

/** Replaces a file atomically: readers see the old content or the new, even if the writer dies. */
export async function replaceFile(
  path: string,
  content: string | Buffer,
  mode: number,
): Promise<void> {
  const draft = newDraftPath(path);
  try {
    await writeDraft(draft, content, mode);
    await renamePatiently(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw error;
  }
}

/** Writes a new file through to the disk. It takes the owner and mode of `replaced`, if given. */
export async function writeDraft(
  draft: string,
  content: string | Buffer,
  mode: number,
  replaced?: Stats,
): Promise<void> {
  const file = await open(draft, "wx", mode);
  try {
    await file.writeFile(content);
    if (replaced) {
      // Only root may give a file away, and only root's edit would otherwise lock its owner out.
      await file.chown(replaced.uid, replaced.gid).catch(() => {});
      await file.chmod(replaced.mode);
    }
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Returns an unused path beside `path`, which `draftsOf` recognizes. */
export function newDraftPath(path: string): string {
  return `${path}.${randomBytes(6).toString("hex")}.tmp`;
}

/** Lists the drafts of the writes to `path` that have begun and not finished. */
export async function draftsOf(path: string): Promise<string[]> {
  const names = await readdir(dirname(path)).catch(() => []);
  return names
    .filter((name) => name.replace(/\.[\da-f]{12}\.tmp$/, "/") === `${basename(path)}/`)
    .map((name) => join(dirname(path), name));
}

/** Renames a file, and retries for a few seconds while another program holds it. */
export async function renamePatiently(from: string, to: string): Promise<void> {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!BUSY.test(errorCode(error) ?? "")) throw error;
      await sleep(delay);
    }
  }
  return rename(from, to);
}
