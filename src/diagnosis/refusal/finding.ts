import type { Upstream } from "../../config/types.js";
import type { Diagnosis } from "../../traffic/record-types.js";
import type { ResponseHead, SentRequest, Transaction } from "../../traffic/transaction.js";
import { describeFix, type Fix } from "../fix.js";

/** A transaction that went to an upstream and got its response. */
export interface Completed extends Transaction {
  upstream: Upstream;
  sent: SentRequest;
  response: ResponseHead;
}

/** A cause, with the words for it. What they quote has been through `Masker.quote`. */
export interface Finding {
  readonly cause: string;
  readonly message: string;
  readonly fix?: Fix | undefined;
  readonly differences?: readonly string[];
  readonly providerBaseString?: string;
}

const MAX_DIFFERENCES_IN_MESSAGE = 3;

export function toDiagnosis(finding: Finding): Diagnosis {
  const { cause, message, fix, differences = [], providerBaseString } = finding;
  const change = fix ? [`In oauth1, ${describeFix(fix)}.`] : [];
  return {
    cause,
    finding: message,
    message: [message, ...differences.slice(0, MAX_DIFFERENCES_IN_MESSAGE), ...change].join(" "),
    fix: fix ?? null,
    providerBaseString: providerBaseString ?? null,
    differences,
  };
}

/**
 * Tells whether a cause says no more than that the provider refused. Only trying can find such a
 * one.
 */
export function isVague(cause: string): boolean {
  return cause === "unknown" || cause === "signature_invalid";
}
