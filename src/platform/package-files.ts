import { readFileSync } from "node:fs";

/**
 * Returns a file that ships with the package. Source and build alike keep this module two folders
 * down.
 */
export function packageFile(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}

export function readPackageJson(path: string): unknown {
  return JSON.parse(readFileSync(packageFile(path), "utf8"));
}

export function packageVersion(): string {
  return (readPackageJson("package.json") as { version: string }).version;
}
