import { readFileSync } from "node:fs";
import { errorCode } from "../platform/errors.js";
import { replaceFile } from "../platform/replace-file.js";
import { stateError } from "./errors.js";

/** Returns the text of a file in the state folder, or undefined if there is no such file. */
export function readPrivateFile(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw stateError("read", path, error);
  }
}

/** Replaces a file that only its owner may read. Call it under `withLock`. */
export function writePrivateFile(path: string, content: string): Promise<void> {
  return replaceFile(path, content, 0o600).catch((error: unknown) => {
    throw stateError("write", path, error);
  });
}
