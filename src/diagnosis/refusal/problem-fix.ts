import type { Upstream } from "../../config/types.js";
import { usesRsa } from "../../oauth1/methods.js";
import {
  DEFAULT_SIGNATURE_METHOD,
  SIGNATURE_METHODS,
  type SigningOptions,
} from "../../oauth1/options.js";
import { type Fix, fixForPlacement } from "../fix.js";
import type { Evidence } from "./evidence.js";
import type { Recognized } from "./refusals.js";

/** Returns the parameters that a refusal says are absent or rejected. */
export function namedParameters({ cause, quote }: Recognized, evidence: Evidence): string[] {
  const field =
    cause === "parameter_absent" ? "oauth_parameters_absent" : "oauth_parameters_rejected";
  if (!cause.startsWith("parameter_")) return [];
  const listed = evidence.field(field);
  if (listed === undefined) return quote.match(/\boauth_\w+/g) ?? [];
  return listed.split(/[&,]/).flatMap((item) => /[\w.[\]-]+/.exec(item)?.[0] ?? []);
}

/** Returns the change that a refusal spells out, or undefined if it leaves a choice. */
export function fixForProblem(
  refusal: Recognized,
  evidence: Evidence,
  upstream: Upstream,
  signing: SigningOptions,
): Fix | undefined {
  const named = namedParameters(refusal, evidence);
  switch (refusal.cause) {
    case "version":
      return { version: signing.version === false };
    case "signature_method":
      return fixForMethod(evidence, signing);
    case "parameter_absent":
      return fixForAbsent(named, upstream, signing);
    case "parameter_rejected":
      if (named.includes("oauth_version") && signing.version !== false) return { version: false };
      return named.includes("oauth_body_hash") && signing.bodyHash
        ? { bodyHash: false }
        : undefined;
    default:
      return undefined;
  }
}

function fixForAbsent(
  named: readonly string[],
  upstream: Upstream,
  signing: SigningOptions,
): Fix | undefined {
  // These are always sent, so the provider is looking somewhere else.
  if (named.includes("oauth_consumer_key") || named.includes("oauth_signature"))
    return fixForPlacement(upstream, signing);
  if (named.includes("oauth_version") && signing.version === false) return { version: true };
  if (named.includes("oauth_body_hash") && signing.bodyHash !== "always")
    return { bodyHash: "always" };
  return undefined;
}

/**
 * Returns a change of signature method, if the provider names exactly one other method and the
 * credentials can sign with it.
 */
function fixForMethod({ text }: Evidence, signing: SigningOptions): Fix | undefined {
  const current = signing.signatureMethod ?? DEFAULT_SIGNATURE_METHOD;
  const [signatureMethod, ...others] = SIGNATURE_METHODS.filter(
    (method) => method !== current && text.includes(method),
  );
  if (signatureMethod === undefined || others.length > 0 || signatureMethod === "PLAINTEXT")
    return undefined;
  return usesRsa(signatureMethod) === usesRsa(current) ? { signatureMethod } : undefined;
}
