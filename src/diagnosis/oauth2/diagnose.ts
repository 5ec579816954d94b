/** Why an API refused an OAuth 2 token. What a token endpoint refuses, the session explains. */

import { recognizeRefusal } from "../../auth/oauth2/refusals.js";
import { readResponse, wordsOf } from "../../auth/oauth2/server/response.js";
import { storesTokens } from "../../auth/oauth2/token.js";
import { configFlag, loginCommand } from "../../config/command.js";
import type { OAuth2Settings, TextMap, Upstream } from "../../config/types.js";
import { challengeParameter, headerValues } from "../../http/headers.js";
import { mediaTypeOf } from "../../http/media-type.js";
import { isHttpUrl } from "../../http/url.js";
import { decodeContent } from "../../net/compression/content-coding.js";
import { MAX_READ, quoteWords } from "../../secrets/redaction.js";
import { maskerOf } from "../../traffic/maskers.js";
import type { Diagnosis } from "../../traffic/record-types.js";
import { type Completed, toDiagnosis } from "../refusal/finding.js";
import { meantStatus } from "../refusal/meant-status.js";

const UNKNOWN = {
  cause: "unknown",
  advice: "Check url, oauth2.scope and oauth2.send, and that the account may do this.",
};

export function diagnoseBearer(
  upstream: Upstream,
  settings: OAuth2Settings,
  transaction: Completed,
): Diagnosis | undefined {
  const { response, responseBody, mode } = transaction;
  if (mode === "token") return undefined;
  const { status, headers } = response;
  const meant = meantStatus(response, responseBody);
  const isRefusal = meant === 401 || meant === 403;
  const isOtherError = !isRefusal && meant === status;
  if (isOtherError && (status < 400 || mediaTypeOf(headers) === "text/html")) return undefined;

  const body = decodeContent(responseBody.bytes(), headers, MAX_READ)?.bytes ?? Buffer.alloc(0);
  const parsed = readResponse({ status, headers, body: body.subarray(0, MAX_READ) });
  const challenge = headerValues(headers, "www-authenticate").join(", ");
  const words = [challenge, wordsOf(parsed)].filter(Boolean).join("; ");
  const missingScope = storesTokens(settings) ? scopeNamedBy(transaction) : undefined;
  const verdict = recognizeRefusal(
    "api",
    { ...parsed, words, traits: [] },
    waysOut(upstream, settings, missingScope),
  );
  if (!isRefusal && verdict === undefined) return undefined;
  // Any other status counts only if the response is plainly about the access token.
  const isPlain = verdict?.cause === "token_expired" || parsed.error === "invalid_token";
  if (isOtherError && !isPlain) return undefined;

  const quoted = quoteWords(maskerOf(transaction).text(words));
  const said = quoted ? `The provider says "${quoted}".` : "The provider names no cause.";
  const { cause, advice } = verdict ?? UNKNOWN;
  const elsewhere = cause === "scope" ? "" : adviceOnAddress(transaction);
  const diagnosis = toDiagnosis({ cause, message: `${said}${elsewhere} ${advice}` });
  return cause === "scope" && missingScope ? { ...diagnosis, missingScope } : diagnosis;
}

/** Returns the challenge's scope, unless it holds a secret, or what a shell could act on. */
function scopeNamedBy(transaction: Completed): string | undefined {
  const scope = challengeParameter(transaction.response.headers, "scope") ?? "";
  const isPlain = /^\w[\w :./*@=,+-]{0,999}$/.test(scope);
  return isPlain && maskerOf(transaction).text(scope) === scope ? scope : undefined;
}

/** Returns advice if the token came with an address on another host than `url`. */
function adviceOnAddress({ token, upstream }: Completed): string {
  const [field, address = ""] = token?.apiAddress ?? [];
  if (!isHttpUrl(address) || new URL(address).origin === upstream.endpoint.origin) return "";
  return ` The token came with ${field} ${quoteWords(address)}, but url is on another host. If the API is there, change url.`;
}

function waysOut(upstream: Upstream, settings: OAuth2Settings, scope = "SCOPE"): TextMap {
  if (storesTokens(settings)) {
    const quoted = /[ *,]/.test(scope) ? `"${scope}"` : scope;
    return {
      addScope: `Run: countersign login ${upstream.name} --add-scope ${quoted}${configFlag(upstream.configFile)}`,
      login: `, and log in again: ${loginCommand(upstream)}`,
      renewal: `If that lasts, check url and log in again: ${loginCommand(upstream)}`,
    };
  }
  return {
    addScope: "Add it to oauth2.scope.",
    login: "",
    renewal: settings.accessToken
      ? "A pasted accessToken cannot be renewed: paste a new one, or set up a grant."
      : "If a fresh one is refused too, check url, oauth2.scope and oauth2.send.",
  };
}
