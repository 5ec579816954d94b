/** Why a provider refused, from its response alone. It reports what the response shows, and no guess. */

import { type ClockReading, describeSkew, readClock } from "../../auth/provider-clock.js";
import { byScheme } from "../../auth/schemes.js";
import { commandFor } from "../../config/command.js";
import type { OAuth1Settings, Upstream } from "../../config/types.js";
import { toText } from "../../http/encoding.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Masker } from "../../secrets/masker.js";
import { maskerOf } from "../../traffic/maskers.js";
import type { Diagnosis } from "../../traffic/record-types.js";
import { type Transaction, writtenTarget } from "../../traffic/transaction.js";
import { diagnoseBearer } from "../oauth2/diagnose.js";
import { compareBaseStrings } from "./base-string-finding.js";
import { type Evidence, readEvidence } from "./evidence.js";
import { type Completed, type Finding, isVague, toDiagnosis } from "./finding.js";
import { meantStatus } from "./meant-status.js";
import { fixForProblem, namedParameters } from "./problem-fix.js";
import { type Recognized, recognize } from "./refusals.js";

interface Case {
  readonly evidence: Evidence;
  readonly refusal: Recognized | undefined;
  readonly clock: ClockReading | undefined;
  readonly masker: Masker;
}

/** The narrowest window that providers commonly allow. */
const SUSPECT_SKEW_SECONDS = 300;
const MAX_QUOTED_PATH = 200;

/** A 400 is usually about the request's data, in words such as "Invalid timestamp" too. */
const CONCERNS_OAUTH = /oauth|signature|consumer|nonce|body.hash/i;

/** No form's first name starts like this. */
const STARTS_AS_JSON = /^\s*(?:\{\s*["}]|\[\s*(?:["{[]|\]\s*$))/;

const diagnoseByScheme = byScheme({ oauth1: diagnoseSignature, oauth2: diagnoseBearer });

/** Returns why the provider refused a request, or undefined if it did not refuse. */
export function diagnose(transaction: Transaction): Diagnosis | undefined {
  if (!isCompleted(transaction) || transaction.error || transaction.handling) return undefined;
  return diagnoseByScheme(transaction.upstream, transaction);
}

function isCompleted(transaction: Transaction): transaction is Completed {
  return Boolean(transaction.upstream && transaction.sent && transaction.response);
}

function diagnoseSignature(
  upstream: Upstream,
  { signing }: OAuth1Settings,
  transaction: Completed,
): Diagnosis | undefined {
  const { sent, response, responseBody } = transaction;
  const status = meantStatus(response, responseBody);
  const isRefusal = status === 401 || status === 403;
  if (!isRefusal && status !== 400 && status === response.status) return undefined;

  const evidence = readEvidence(response.headers, responseBody);
  const mayCount = status !== 400 || CONCERNS_OAUTH.test(evidence.text);
  const refusal = mayCount ? recognize(evidence, sent.url) : undefined;
  if (!isRefusal && !refusal && !evidence.field("oauth_problem")) return undefined;

  const masker = maskerOf(transaction);
  const respondedAt = transaction.startedAt + transaction.responded - transaction.began;
  const range = evidence.field("oauth_acceptable_timestamps");
  const clock = readClock(response.headers, signing.clockOffsetSeconds, respondedAt, range);
  const given = { evidence, refusal, masker, clock };
  const named = findNamed(given, upstream, signing);
  if (named) return toDiagnosis(named);

  const compared = compareBaseStrings(evidence.baseString, transaction, signing, masker);
  if (compared?.fix || compared?.cause === "wrong_secret") return toDiagnosis(compared);
  return toDiagnosis(
    findWrongType(transaction, compared) ??
      compared ??
      findWithoutName(given, suggestDoctor(transaction, masker)),
  );
}

/** Returns a finding if the provider names something more exact than a bad signature. */
function findNamed(given: Case, upstream: Upstream, signing: SigningOptions): Finding | undefined {
  const { refusal, evidence, clock } = given;
  if (!refusal || isVague(refusal.cause)) return undefined;
  const { cause, advice } = refusal;
  const said = describeWords(refusal, given);
  if (cause === "clock_skew" && clock) {
    return {
      cause,
      message: `${said} ${describeSkew(clock)}`,
      fix: { clockOffsetSeconds: clock.offset },
    };
  }
  const fix = fixForProblem(refusal, evidence, upstream, signing);
  return { cause, message: fix ? said : `${said} ${advice}`, fix };
}

function findWrongType(
  { sent, requestBody }: Completed,
  compared: Finding | undefined,
): Finding | undefined {
  const start = requestBody.bytes().toString("latin1", 0, 200);
  if (mediaTypeOf(sent.headers) !== FORM_TYPE || !STARTS_AS_JSON.test(start)) return undefined;
  return {
    ...compared,
    cause: "content_type",
    message:
      "The body is JSON, and its Content-Type says that it is a form, so it was signed as one. Send it with Content-Type: application/json.",
  };
}

function findWithoutName(given: Case, suggestion: string): Finding {
  const { refusal, evidence, clock, masker } = given;
  const problem = evidence.field("oauth_problem");
  const said = refusal
    ? describeWords(refusal, given)
    : problem && `The provider says "${masker.quote(problem)}".`;
  const isSkewed = clock !== undefined && Math.abs(clock.skew) >= SUSPECT_SKEW_SECONDS;
  if (isSkewed && refusal?.cause !== "signature_invalid") {
    const message = `${said ?? "The provider names no cause."} ${describeSkew(clock)} That is more than many providers allow.`;
    return { cause: "clock_skew", message, fix: { clockOffsetSeconds: clock.offset } };
  }
  const sentences = [
    said,
    refusal?.advice ?? "Nothing in the response points to a cause.",
    isSkewed && describeSkew(clock),
    suggestion,
  ];
  return { cause: refusal?.cause ?? "unknown", message: sentences.filter(Boolean).join(" ") };
}

function suggestDoctor(transaction: Completed, masker: Masker): string {
  const { method, upstream } = transaction;
  const path = masker.url(writtenTarget(transaction));
  const shown = path.length > MAX_QUOTED_PATH ? "PATH" : path;
  const command = commandFor(upstream.configFile, "doctor", upstream.name, shown);
  const flags = method === "GET" ? "" : ` (with -X, -H and -d if only a ${method} fails)`;
  return `To search for it${flags}, run: ${command}`;
}

function describeWords(refusal: Recognized, { evidence, masker }: Case): string {
  const details = [
    namedParameters(refusal, evidence).join(", "),
    evidence.field("oauth_acceptable_versions"),
    evidence.field("oauth_problem_advice"),
  ].filter((detail) => detail && !refusal.quote.includes(detail));
  const aside = details.length > 0 ? ` (${masker.quote(details.join("; "))})` : "";
  return `The provider says "${masker.quote(toText(refusal.quote))}"${aside}.`;
}
