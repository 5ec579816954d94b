import { TokenError } from "../auth/errors.js";
import { ConfigError, SettingError } from "../config/problems.js";
import { SigningError } from "../http/signing-error.js";
import { ImportError } from "../import/collection.js";
import { ListenError } from "../net/server/listen.js";
import { errorCode, errorMessage } from "../platform/errors.js";
import { StateError } from "../state/errors.js";
import { inTermsOfFlags } from "./arguments/settings-flags.js";
import { note } from "./output.js";
import { UsageError } from "./usage-error.js";

const WRONG_USE = [UsageError, ConfigError, SettingError, SigningError, ImportError];
const FAILURES = [ListenError, StateError, TokenError];

/** Prints an error and gives the exit code. Only a bug shows its stack. */
export function reportFailure(error: unknown): number {
  const isWrongUse =
    WRONG_USE.some((kind) => error instanceof kind) ||
    (error instanceof TokenError && error.code === "invalid_settings");
  const isExpected =
    isWrongUse ||
    FAILURES.some((kind) => error instanceof kind) ||
    errorCode(error)?.match(/^E[A-Z]+$/);
  if (error instanceof ConfigError) note(inTermsOfFlags(error));
  else if (isExpected) note(errorMessage(error));
  else
    note(
      `Countersign has a bug. Please report this:\n${error instanceof Error ? error.stack : error}`,
    );
  return isWrongUse ? 2 : 1;
}
