/** The ways in which providers refuse, from `config/refusals.json`. */
import { readPackageJson } from "../config/package-files.js";

export interface Refusal {
  readonly cause: string;
  /** Values of `oauth_problem`, or of OAuth 2's `error`. */
  readonly problems?: readonly string[];
  /** Patterns for error messages, by the provider that they come from. Each is tried on all. */
  readonly phrases?: Readonly<Record<string, readonly string[]>>;
  readonly advice: string;
}

interface RefusalData {
  /** How a refusal that comes with the status 200 shows. */
  readonly insideSuccess: {
    /** Header names in lower case, with the start of the value. */
    readonly headers: Readonly<Record<string, string>>;
    readonly bodyPrefixes: readonly string[];
  };
  /** The first that matches wins. */
  readonly refusals: readonly Refusal[];
}

export interface Recognized extends Refusal {
  /** The provider's words that matched. */
  readonly quote: string;
}

const { insideSuccess, refusals } = readPackageJson("config/refusals.json") as RefusalData;

export const SUCCESS_HEADER_MARKS = Object.entries(insideSuccess.headers);
export const SUCCESS_BODY_MARKS = insideSuccess.bodyPrefixes;

export function recognize(problem: string | undefined, text: string): Recognized | undefined {
  for (const refusal of refusals) {
    if (problem && refusal.problems?.includes(problem)) return { ...refusal, quote: problem };
    for (const phrase of Object.values(refusal.phrases ?? {}).flat()) {
      const quote = new RegExp(phrase, "i").exec(text)?.[0];
      if (quote) return { ...refusal, quote };
    }
  }
  return undefined;
}
