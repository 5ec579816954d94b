/** Matches a provider's response with the known refusals. */
import type { Evidence } from "./evidence.js";
import { KNOWN, type Refusal } from "./known.js";

export interface Recognized extends Refusal {
  /** The provider's words that matched. */
  readonly quote: string;
}

const IN_CAPITALS = /\b[A-Z]{2,20}(?:_[A-Z]{2,20}){1,4}\b/g;

/**
 * Recognizes the cause of a refusal. `oauth_problem` is exact. `error` comes last, since NetSuite
 * says token_rejected there for anything.
 */
export function recognize(evidence: Evidence, url: string): Recognized | undefined {
  const { text, field } = evidence;
  const problem = field("oauth_problem");
  return (
    byProblem(problem) ??
    byPhrase(`${problem ?? ""}\n${text}`, url) ??
    byCapitals(text) ??
    byCode(evidence) ??
    byProblem(field("error"))
  );
}

function byProblem(problem = "", quote = problem): Recognized | undefined {
  const refusal = KNOWN.refusals.find(({ problems }) => problems?.includes(problem));
  return refusal && { ...refusal, quote };
}

function byPhrase(text: string, url: string): Recognized | undefined {
  for (const refusal of KNOWN.refusals) {
    if (refusal.url && !new RegExp(refusal.url).test(url)) continue;
    for (const phrase of Object.values(refusal.phrases ?? {}).flat()) {
      const quote = new RegExp(phrase, "i").exec(text)?.[0];
      if (quote) return { ...refusal, quote };
    }
  }
  return undefined;
}

function byCapitals(text: string): Recognized | undefined {
  const words = [...new Set(text.match(IN_CAPITALS))];
  return words.map((word) => byProblem(word.toLowerCase(), word)).find(Boolean);
}

function byCode({ text, field }: Evidence): Recognized | undefined {
  const { problems } = KNOWN.codes.find(({ within }) => new RegExp(within).test(text)) ?? {};
  const code = problems && field("code");
  return code ? byProblem(problems[code], `code ${code}`) : undefined;
}
