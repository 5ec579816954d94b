import { spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { EditedFile } from "./edited-file.js";
import { withLine } from "./env-text.js";

const NOT_IGNORED = 1;
const NOT_TRACKED = 1;

/** Returns the `.gitignore` beside a `.env`, with a line for it unless it is ignored already. */
export function ignoreFileFor(envFile: string): EditedFile {
  const file = new EditedFile(join(dirname(envFile), ".gitignore"));
  const status = askIfIgnored(envFile);
  // Without git or a repository to ask, the line is there for the day that there is one.
  const isIgnored = status === 0 || (status !== NOT_IGNORED && /^\/?\.env\*?$/m.test(file.text));
  if (!isIgnored) file.text = withLine(file.text, ".env");
  return file;
}

/**
 * Returns warnings if git would track the `.env` file. A `.gitignore` has no effect on a file that
 * git already tracks, or if it is in UTF-16.
 */
export function gitWarnings(envFile: string): string[] {
  const status = git(envFile, "ls-files", "--error-unmatch");
  if (status === 0)
    return [`Git tracks ${envFile}, which holds secrets. Take it out with "git rm --cached".`];
  // Any other status means that there is no git, or no repository.
  if (status !== NOT_TRACKED || askIfIgnored(envFile) !== NOT_IGNORED) return [];
  return [`Git does not ignore ${envFile}, which holds secrets. Save .gitignore as UTF-8.`];
}

function askIfIgnored(envFile: string): number | null {
  return git(envFile, "check-ignore", "--quiet", "--no-index");
}

function git(envFile: string, ...command: string[]): number | null {
  const args = ["-C", dirname(envFile), ...command, ".env"];
  return spawnSync("git", args, { stdio: "ignore", windowsHide: true }).status;
}
