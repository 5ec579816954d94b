/** Returns the `code` of a system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string"
    ? error.code
    : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export const OUT_OF_DESCRIPTORS =
  'Too many files and connections are open. Try again, or raise the limit with "ulimit -n".';

/** Tells whether descriptors ran out. That failure passes, and is no fault of the file or the host. */
export function isOutOfDescriptors(error: unknown): boolean {
  const code = errorCode(error);
  if (code === "EMFILE" || code === "ENFILE") return true;
  return error instanceof Error && isOutOfDescriptors(error.cause);
}

/** Returns what `work` returns, or undefined if it throws. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Returns the error itself, or else the first of its causes, that is an instance of `kind`. */
export function findCause<Kind>(
  error: unknown,
  kind: abstract new (...given: never[]) => Kind,
): Kind | undefined {
  if (error instanceof kind) return error;
  return error instanceof Error ? findCause(error.cause, kind) : undefined;
}
