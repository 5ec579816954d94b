import { rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isBuildCurrent } from "../scripts/build-mark.js";
import { write } from "./fixtures/files.js";
import { folderWith } from "./import/samples.js";

const FILES = [
  "package.json",
  "package-lock.json",
  "tsconfig.json",
  "tsconfig.build.json",
  "scripts/build.js",
  "src/cli/main.ts",
];
const FOLDERS = ["scripts", "src", "src/cli"];
const MARK = "dist/NOTICES.txt";

test.for([
  ["a source file is edited", (root) => write(join(root, "src/cli/main.ts"), "edited")],
  ["a source file is deleted", (root) => rmSync(join(root, "src/cli/main.ts"))],
  ["a package is updated", (root) => write(join(root, "package-lock.json"), "{}")],
  ["a build has failed", (root) => rmSync(join(root, MARK))],
])("the build is stale once %s", ([, change]) => {
  const root = folderWith(Object.fromEntries([...FILES, MARK].map((path) => [path, ""])));
  for (const path of [...FILES, ...FOLDERS]) utimesSync(join(root, path), 1000, 1000);
  utimesSync(join(root, MARK), 2000, 2000);
  expect(isBuildCurrent(root)).toBe(true);
  change(root);
  expect(isBuildCurrent(root)).toBe(false);
});
