import { constants } from "node:fs";
import { access, mkdir, readlink, realpath, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { errorCode, errorMessage } from "../../platform/errors.js";
import {
  draftsOf,
  fileAdvice,
  newDraftPath,
  renamePatiently,
  writeDraft,
} from "../../platform/replace-file.js";
import { encodeLike } from "../../platform/text-file.js";
import { SettingError } from "../problems.js";
import { readIfPresent, textOf } from "../read/files.js";

/** A draft of this age belongs to a process that was killed. */
const ABANDONED_MS = 60_000;
const DRAFT_NAME = "draft";

/** A text file, changed in memory until `saveFiles` writes it. */
export class EditedFile {
  readonly path: string;
  /** The bytes that were read. Undefined if there was no such file. */
  readonly bytes: Buffer | undefined;
  readonly original: string;
  /** The mode of a new file. A file that exists keeps its own. */
  readonly mode: number;
  text: string;

  constructor(path: string, mode = 0o666) {
    this.path = path;
    this.mode = mode;
    this.bytes = readIfPresent(path);
    this.original = this.bytes ? textOf(this.bytes, path) : "";
    this.text = this.original;
  }

  get isChanged(): boolean {
    return this.text !== this.original;
  }
}

/** Saves the files in order. It writes a draft of every one before it replaces the first. */
export async function saveFiles(files: readonly EditedFile[]): Promise<void> {
  const drafts: { file: EditedFile; folder: string; target: string }[] = [];
  try {
    for (const file of files) {
      await writing(file, async () => {
        await mkdir(dirname(file.path), { recursive: true });
        const target = await followLinks(file.path);
        await Promise.allSettled((await draftsOf(target)).map(removeIfAbandoned));
        const folder = newDraftPath(target);
        drafts.push({ file, folder, target });
        await writeIgnoredDraft(file, folder);
      });
    }
    for (const file of files) checkUntouched(file);
    for (const { file, folder, target } of drafts) {
      await writing(file, () => renamePatiently(join(folder, DRAFT_NAME), target));
    }
  } finally {
    await Promise.allSettled(drafts.map(({ folder }) => removeDraft(folder)));
  }
}

/** Writes a draft into a new folder that git ignores, since a killed process leaves it behind. */
async function writeIgnoredDraft(file: EditedFile, folder: string): Promise<void> {
  const { path, bytes, text, mode } = file;
  // A rename would replace a read-only file without a word.
  if (bytes) await access(path, constants.W_OK);
  await mkdir(folder, 0o700);
  await writeFile(join(folder, ".gitignore"), "*\n");
  const content = bytes ? encodeLike(bytes, text) : text;
  await writeDraft(join(folder, DRAFT_NAME), content, mode, bytes && (await stat(path)));
}

async function removeIfAbandoned(folder: string): Promise<void> {
  if (Date.now() - (await stat(folder)).mtimeMs > ABANDONED_MS) await removeDraft(folder);
}

/** Removes a draft's folder. The draft goes first, so that it is never without its `.gitignore`. */
async function removeDraft(folder: string): Promise<void> {
  await rm(join(folder, DRAFT_NAME)).catch(() => {});
  await rm(folder, { recursive: true, force: true });
}

/** Returns the path that a link leads to. Unlike for `realpath`, that file need not exist. */
async function followLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : followLinks(resolve(await realpath(dirname(path)), link));
}

function checkUntouched({ path, bytes }: EditedFile): void {
  const now = readIfPresent(path);
  if (now && bytes ? now.equals(bytes) : now === bytes) return;
  throw new SettingError(`${path} changed meanwhile, so nothing was written. Try again.`);
}

async function writing({ path }: EditedFile, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    throw new SettingError(`Cannot write ${path} (${errorCode(error)}). ${adviceFor(error)}`);
  }
}

function adviceFor(error: unknown): string {
  const code = errorCode(error);
  const mounted = "If the file is mounted alone, mount its folder instead.";
  if (code === "EROFS") return `The file or its folder is on a read-only file system. ${mounted}`;
  if (code === "EACCES" || code === "EPERM")
    return `Check the permissions of the file and its folder. ${mounted}`;
  return fileAdvice(error) ?? errorMessage(error);
}
