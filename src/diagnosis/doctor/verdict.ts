/** How an examination ends, whatever the scheme. */
import type { SchemeKind } from "../../config/scheme-kinds.js";
import type { DoctorReport } from "../../traffic/record-types.js";
import { describeFix } from "../fix.js";

export type Verdict = Omit<DoctorReport, "attempts">;

export const OTHER_PATH = "Try a request that should get a 200.";

export const WORKS_NOW = alreadyWorks(
  "The config works now without a change, so the first refusal was a passing one.",
);

export function alreadyWorks(message: string): Verdict {
  return { cause: "already_works", message, fix: null, works: true };
}

/** Returns the verdict for a proven fix. `proof` says how the provider took the fix. */
export function solved(
  cause: string,
  section: SchemeKind,
  fix: NonNullable<Verdict["fix"]>,
  proof = "The provider accepted this twice.",
): Verdict {
  return { cause, message: `${proof} In ${section}, ${describeFix(fix)}.`, fix, works: false };
}

export function unsolved(cause: string, message: string): Verdict {
  return { cause, message, fix: null, works: false };
}

export function notARefusal(status: number, credential: "signature" | "token"): Verdict {
  return unsolved(
    "not_a_refusal",
    `The provider's response (${status}) is no success, and shows no fault in the ${credential}. ${OTHER_PATH}`,
  );
}
