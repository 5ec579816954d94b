/** Records when dist/ was built, and tells whether its sources have changed since. */
import { readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";

/** The build writes this file last, so a build that failed leaves no mark. */
const MARK = "dist/NOTICES.txt";

const INPUT_FOLDERS = ["src", "scripts"];
const INPUT_FILES = ["package.json", "package-lock.json", "tsconfig.json", "tsconfig.build.json"];

/** Dates the build by its start, so that an edit during the build counts as a change. */
export function markBuilt(startedAt) {
  utimesSync(MARK, startedAt, startedAt);
}

/** Whether dist/ is whole, and newer than everything that it is built from. */
export function isBuildCurrent(root) {
  const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs;
  // Folders count too, because deleting or renaming a file changes only its folder's time.
  const inFolders = INPUT_FOLDERS.flatMap((folder) => [
    folder,
    ...readdirSync(join(root, folder), { recursive: true }).map((path) => join(folder, path)),
  ]);
  const builtAt = changedAt(MARK) ?? 0;
  return [...INPUT_FILES, ...inFolders].every((path) => changedAt(path) < builtAt);
}
