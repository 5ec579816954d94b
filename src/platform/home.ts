import { homedir } from "node:os";

/** Returns a path with the user's home folder in place of a `~` that is its first folder. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=[/\\])/, homedir);
}
