/** The device authorization grant (RFC 8628). */

import { setTimeout as sleep } from "node:timers/promises";
import type { JsonObject } from "../../../platform/json.js";
import { quoteWords } from "../../../secrets/redaction.js";
import type { Interaction } from "../../consent/consent.js";
import { presentUrl } from "../../consent/consent.js";
import { TokenError } from "../../errors.js";
import type { OAuth2Token } from "../../store/format.js";
import { ServerRefusal } from "../server/refusal.js";
import { scalarText } from "../server/response.js";
import type { AuthorizationServer } from "../server/server.js";
import { scopeField } from "./direct.js";

export const DEVICE_CODE = "urn:ietf:params:oauth:grant-type:device_code";
const DEFAULT_INTERVAL_SECONDS = 5;
const MIN_INTERVAL_SECONDS = 0.1;
const SLOW_DOWN_SECONDS = 5;
const MAX_FAILURES_IN_A_ROW = 6;
const MAX_LIFETIME_SECONDS = 3600;

export async function grantForDevice(
  server: AuthorizationServer,
  interaction: Interaction,
): Promise<OAuth2Token> {
  const { settings } = server;
  const { fields } = await server.request("device", {
    fields: () => ({ ...scopeField(settings), client_id: settings.client }),
    isUsable: (response) =>
      Boolean(scalarText(response.fields.device_code) && pageOf(response.fields)),
  });
  const page = pageOf(fields) ?? "";
  server.endpoints.assertMayVisit(page);
  presentUrl(page, interaction, quoteWords(scalarText(fields.user_code) ?? ""));

  const lifetime = Math.min(
    Number(fields.expires_in) || MAX_LIFETIME_SECONDS,
    MAX_LIFETIME_SECONDS,
  );
  const stated = Number(scalarText(fields.interval));
  let interval = stated >= 0 ? Math.max(stated, MIN_INTERVAL_SECONDS) : DEFAULT_INTERVAL_SECONDS;
  let failures: TokenError[] = [];
  for (let waited = interval; waited <= lifetime; waited += interval) {
    await sleep(interval * 1000, undefined, { signal: interaction.signal });
    try {
      return await server.requestToken(() => ({
        grant_type: DEVICE_CODE,
        device_code: scalarText(fields.device_code),
      }));
    } catch (error) {
      if (!(error instanceof TokenError)) throw error;
      if (error.problem !== "authorization_pending") interval += slowDownOrThrow(error);
      failures = /^(?:authorization_pending|slow_down)$/.test(error.problem ?? "")
        ? []
        : [...failures, error];
      if (failures.length === MAX_FAILURES_IN_A_ROW) break;
    }
  }
  const failure = failures.at(-1);
  if (failure) {
    const message = `The token endpoint did not say whether you approved. ${failure.message}`;
    throw new TokenError(failure.code, message, { cause: failure });
  }
  throw new TokenError(
    "timeout",
    `The code expired after ${lifetime} s with no approval. Log in again.`,
  );
}

/** Returns the URL of the page where the user approves. Google calls it `verification_url`. */
function pageOf(fields: JsonObject): string | undefined {
  return scalarText(
    fields.verification_uri_complete ?? fields.verification_uri ?? fields.verification_url,
  );
}

/** Returns the seconds to add to the interval after a temporary failure (section 3.5), and throws any other. */
function slowDownOrThrow(error: TokenError): number {
  const { problem = "", status } = error;
  const passes =
    !(error instanceof ServerRefusal) || /^(?:rate_limited|unavailable)$/.test(error.reason);
  if (passes) return SLOW_DOWN_SECONDS;
  const { words } = error;
  if (/denied|declined/.test(problem)) {
    throw new TokenError("denied", `Access was denied ("${words}"). Log in again and approve it.`, {
      problem,
      status,
    });
  }
  if (/expired/.test(problem)) {
    throw new TokenError(
      "timeout",
      `The code expired with no approval ("${words}"). Log in again.`,
      { problem, status },
    );
  }
  throw error;
}
