import { errorCode } from "../platform/errors.js";
import { fileAdvice } from "../platform/replace-file.js";

/** Stored state that cannot be read or written. What is on disk has been left as it was. */
export class StateError extends Error {
  override readonly name = "StateError";
  readonly code = "state_unusable";
}

export function stateError(verb: "read" | "write", path: string, cause: unknown): StateError {
  if (cause instanceof StateError) return cause;
  const code = errorCode(cause) ?? "no error code";
  const advice =
    fileAdvice(cause) ?? "Set COUNTERSIGN_STATE_DIR to a folder that this user can write.";
  return new StateError(`Cannot ${verb} ${path} (${code}). ${advice}`, { cause });
}
