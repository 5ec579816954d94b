/** Why a provider refused, from its answer alone. It reports what the answer shows, and no guess. */
import type { Upstream } from "../config/types.js";
import { usesRsa } from "../oauth1/methods.js";
import type { SigningOptions } from "../oauth1/options.js";
import { findHeader } from "../oauth1/request.js";
import type { Exchange, ResponseHead } from "../traffic/exchange.js";
import { recordOf } from "../traffic/record.js";
import type { Diagnosis, ExchangeRecord } from "../traffic/record-types.js";
import { describeDifferences } from "./base-string-differences.js";
import { fixForBaseString } from "./base-string-fix.js";
import { type ClockReading, describeSkew, readClock } from "./clock.js";
import { type Evidence, readEvidence } from "./evidence.js";
import { describeFix, type Fix } from "./fix.js";
import { fixForProblem, namedParameters } from "./problem-fix.js";
import {
  type Recognized,
  recognize,
  SUCCESS_BODY_MARKS,
  SUCCESS_HEADER_MARKS,
} from "./refusals.js";

interface Finding {
  readonly cause: string;
  readonly message: string;
  readonly fix?: Fix | undefined;
  readonly differences?: readonly string[];
}

interface Case {
  readonly record: ExchangeRecord;
  readonly upstream: Upstream;
  readonly signing: SigningOptions;
  readonly evidence: Evidence;
  readonly refusal: Recognized | undefined;
  readonly clock: ClockReading | undefined;
}

/** The narrowest window that providers commonly allow. */
const SUSPECT_SKEW_SECONDS = 300;

export function diagnose(exchange: Exchange): Diagnosis | undefined {
  const { upstream, response, sent, error } = exchange;
  if (!upstream || !response || !sent || error || !mayBeRefusal(response, exchange))
    return undefined;
  const record = recordOf(exchange);
  if (record.response === null) return undefined;
  const evidence = readEvidence(record.response);
  const refusal = recognize(
    evidence.field("oauth_problem") ?? evidence.field("error"),
    evidence.text,
  );
  const isRefusalByStatus = response.status === 401 || response.status === 403;
  if (!isRefusalByStatus && !refusal && !evidence.field("oauth_problem")) return undefined;
  if (upstream.auth.kind === "oauth2")
    return toDiagnosis(findForBearer(refusal, upstream), evidence);

  const { signing } = upstream.auth;
  const answeredAt = exchange.startedAt + exchange.answered - exchange.began;
  const range = evidence.field("oauth_acceptable_timestamps");
  const clock = readClock(response.headers, range, answeredAt, signing.clockOffsetSeconds);
  const given = { record, upstream, signing, evidence, refusal, clock };
  return toDiagnosis(
    findNamed(given) ?? findInBaseString(given) ?? findWithoutName(given),
    evidence,
  );
}

/** This runs for every exchange, so it reads no more than it must. */
function mayBeRefusal({ status, headers }: ResponseHead, { responseBody }: Exchange): boolean {
  if (status !== 200) return status === 400 || status === 401 || status === 403;
  return (
    SUCCESS_BODY_MARKS.some((mark) => responseBody.startsWith(mark)) ||
    SUCCESS_HEADER_MARKS.some(([name, start]) => findHeader(headers, name)?.startsWith(start))
  );
}

/** The provider names something more exact than a bad signature. */
function findNamed({ refusal, evidence, signing, clock }: Case): Finding | undefined {
  if (!refusal || refusal.cause === "signature_invalid" || refusal.cause === "unknown")
    return undefined;
  const { cause, advice } = refusal;
  const said = describeWords(refusal, evidence);
  if (cause === "clock_skew" && clock) {
    return {
      cause,
      message: `${said} ${describeSkew(clock)}`,
      fix: { clockOffsetSeconds: clock.offset },
    };
  }
  const fix = fixForProblem(refusal, evidence, signing);
  return { cause, message: fix ? said : `${said} ${advice}`, fix };
}

function findInBaseString({ record, evidence, upstream, signing }: Case): Finding | undefined {
  const { signature, sent } = record;
  const quoted = evidence.baseString;
  const isCut =
    signature?.truncated || record.response?.body.truncated || /(?:\.\.|…)$/.test(quoted ?? "");
  if (!quoted || !signature || !sent || isCut) return undefined;
  // Quoted in a sentence, it is followed by the sentence's punctuation.
  const theirs = signature.baseString.endsWith(".") ? quoted : quoted.replace(/[.')]+$/, "");
  const differences = describeDifferences(signature.baseString, theirs);
  if (differences.length > 0) {
    const message = "The provider's base string is not the one that was signed.";
    return {
      cause: "base_string",
      message,
      differences,
      fix: fixForBaseString(theirs, sent, upstream, signing),
    };
  }
  const wrong =
    signing.signatureMethod && usesRsa(signing.signatureMethod)
      ? "the key is wrong. Check that the provider has the public half of this private key"
      : "a secret is wrong. Check consumerSecret and tokenSecret";
  return {
    cause: "wrong_secret",
    message: `The provider's base string is the same as the one that was signed, so ${wrong}.`,
  };
}

function findWithoutName({ refusal, evidence, clock, upstream }: Case): Finding {
  const problem = evidence.field("oauth_problem");
  const said = refusal
    ? describeWords(refusal, evidence)
    : problem && `The provider says "${problem}".`;
  const isSkewed = clock !== undefined && Math.abs(clock.skew) >= SUSPECT_SKEW_SECONDS;
  if (isSkewed && refusal?.cause !== "signature_invalid") {
    const message = `${said ?? "The provider names no cause."} ${describeSkew(clock)} That is more than many providers allow.`;
    return { cause: "clock_skew", message, fix: { clockOffsetSeconds: clock.offset } };
  }
  const sentences = [
    said,
    refusal?.advice ?? "Nothing in the answer points to a cause.",
    isSkewed && describeSkew(clock),
    `To search for it, run: countersign doctor ${upstream.name} PATH`,
  ];
  return { cause: refusal?.cause ?? "unknown", message: sentences.filter(Boolean).join(" ") };
}

function findForBearer(refusal: Recognized | undefined, { name }: Upstream): Finding {
  if (refusal?.cause === "token" || refusal?.cause === "permission") {
    const message = `The provider says "${refusal.quote}". Check oauth2.scope, and get a new token: countersign login ${name}`;
    return { cause: refusal.cause, message };
  }
  return {
    cause: "unknown",
    message: "Nothing in the answer points to a cause. Check oauth2.scope and the url.",
  };
}

function describeWords(refusal: Recognized, evidence: Evidence): string {
  const details = [
    namedParameters(refusal, evidence).join(", "),
    evidence.field("oauth_acceptable_versions"),
    evidence.field("oauth_problem_advice"),
  ].filter((detail) => detail && !refusal.quote.includes(detail));
  return `The provider says "${refusal.quote}"${details.length > 0 ? ` (${details.join("; ")})` : ""}.`;
}

function toDiagnosis(
  { cause, message, fix, differences = [] }: Finding,
  evidence: Evidence,
): Diagnosis {
  return {
    cause,
    finding: message,
    message: [
      message,
      ...differences.slice(0, 3),
      ...(fix ? [`In oauth1, ${describeFix(fix)}.`] : []),
    ].join(" "),
    fix: fix ?? null,
    providerBaseString: evidence.baseString ?? null,
    differences,
  };
}
