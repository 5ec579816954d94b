import type { TextMap } from "../../config/types.js";
import { readPackageJson } from "../../platform/package-files.js";

/** The ways in which OAuth 2 providers refuse, from `config/refusals-oauth2.json`. */
interface KnownRefusal {
  readonly cause: string;
  /** It counts only for a request with one of these traits. */
  readonly when?: readonly string[];
  /** Values of `error`, patterns for the provider's words, and statuses. Any one is a match. */
  readonly errors?: readonly string[];
  readonly phrases?: readonly string[];
  readonly statuses?: readonly number[];
  /** The caller fills in each `{name}`. */
  readonly advice: string;
}

export interface Refused {
  readonly status: number;
  readonly error: string | undefined;
  readonly words: string;
  /** Describes the request: its grant, and whether it had an assertion or a secret. */
  readonly traits: readonly string[];
}

export interface RefusalCause {
  readonly cause: string;
  readonly advice: string;
}

type Place = "endpoint" | "api";

/** These causes of an API's refusal mean that another token may be accepted. */
export const DEAD_TOKEN_CAUSES = ["token_expired", "token"];

/** An API has tokens of its own, and their errors read like those of an access token. */
const OTHER_TOKEN =
  /(?:page|sync|delta|next|continuation|cursor|[cx]srf|captcha|reset|invit[a-z]*|verification|upload|payment|card|device|push|refresh)[ _-]?token/i;

let known: Record<Place, readonly KnownRefusal[]> | undefined;

/** Returns the cause and the advice of the first known refusal that matches. */
export function recognizeRefusal(
  place: Place,
  { status, error = "", words, traits }: Refused,
  values: TextMap,
): RefusalCause | undefined {
  known ??= readPackageJson("config/refusals-oauth2.json") as NonNullable<typeof known>;
  const isAboutOtherToken = place === "api" && status !== 401 && OTHER_TOKEN.test(words);
  const found = known[place].find(
    ({ cause, when, errors, phrases, statuses }) =>
      !(isAboutOtherToken && DEAD_TOKEN_CAUSES.includes(cause)) &&
      (when?.some((trait) => traits.includes(trait)) ?? true) &&
      (errors?.includes(error) ||
        statuses?.includes(status) ||
        phrases?.some((phrase) => new RegExp(phrase, "i").test(words))),
  );
  return (
    found && {
      cause: found.cause,
      advice: found.advice.replace(/\{(\w+)\}/g, (_, name: string) => values[name] ?? ""),
    }
  );
}

/** Returns whether a challenge says that the access token is expired or invalid. */
export function saysTokenIsDead(words: string): boolean {
  const found = recognizeRefusal("api", { status: 0, error: undefined, words, traits: [] }, {});
  return DEAD_TOKEN_CAUSES.includes(found?.cause ?? "");
}
