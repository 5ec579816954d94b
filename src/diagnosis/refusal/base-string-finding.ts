import { splitUrl } from "../../http/url.js";
import { usesRsa } from "../../oauth1/methods.js";
import type { SigningOptions } from "../../oauth1/options.js";
import type { Masker } from "../../secrets/masker.js";
import { MAX_CAPTURE_BYTES } from "../../traffic/capture.js";
import { describeDifferences } from "./base-string-differences.js";
import { fixForBaseString } from "./base-string-fix.js";
import type { Completed, Finding } from "./finding.js";

/** Compares the base string that the provider quoted with ours. Undefined if either is not whole. */
export function compareBaseStrings(
  quoted: string | undefined,
  { method, upstream, sent, signatureDetails, responseBody }: Completed,
  signing: SigningOptions,
  masker: Masker,
): Finding | undefined {
  if (!quoted || !signatureDetails?.sources || responseBody.truncated) return undefined;
  // Ours is no longer than this either, and the comparison runs between requests.
  if (quoted.length > MAX_CAPTURE_BYTES) return undefined;
  const ours = signatureDetails.baseString;
  const theirs = withoutPunctuation(quoted, ours);
  const breaksOff =
    theirs !== ours && ours.startsWith(theirs) && !ours.startsWith("%26", theirs.length);
  if (breaksOff || quoted.endsWith("...")) return undefined;

  const providerBaseString = masker.bytes(theirs);
  if (theirs === ours) {
    const wrong = usesRsa(signatureDetails.signatureMethod)
      ? "the key is wrong. Check that the provider has the public half of this private key"
      : "a secret is wrong. Check consumerSecret and tokenSecret";
    const message = `The provider's base string is the same as the one that was signed, so ${wrong}.`;
    return { cause: "wrong_secret", message, providerBaseString };
  }
  const request = { ...splitUrl(sent.url), method, headers: sent.headers, body: sent.body.bytes() };
  // They are told apart once masked, so that no quoted text can hold a part of a secret.
  const differences = describeDifferences(masker.bytes(ours), providerBaseString);
  return {
    cause: "base_string",
    message: "The provider's base string is not the one that was signed.",
    differences: differences.length > 0 ? differences : ["They differ inside a masked value."],
    fix: fixForBaseString(theirs, request, upstream, signing),
    providerBaseString,
  };
}

/** Takes off what ends the sentence around it, but for the dots that ours ends in too. */
function withoutPunctuation(quoted: string, ours: string): string {
  const dots = ours.slice(lengthBefore(ours, "."));
  const end = lengthBefore(quoted, ".')");
  return quoted.slice(0, end + (quoted.startsWith(dots, end) ? dots.length : 0));
}

function lengthBefore(text: string, finalCharacters: string): number {
  let end = text.length;
  while (end > 0 && finalCharacters.includes(text.charAt(end - 1))) end--;
  return end;
}
