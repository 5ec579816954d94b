import type { Account } from "../../auth/app/account.js";
import { placeholderResponse } from "../../auth/app/placeholder.js";
import type { CredentialSource } from "../../auth/credential-source.js";
import { isHttpUrl } from "../../http/url.js";
import { mapStrings } from "../../platform/json.js";
import type { Call } from "../call.js";
import { localLocation } from "../forward/reverse/links.js";
import { jsonHeaders, respond } from "../respond.js";
import { isReverse, type Route } from "../route/route.js";

/** Responds to an app's token request. It gets the real token first, so that a refusal shows here. */
export async function respondWithPlaceholder(
  call: Call,
  route: Route,
  { upstream, fields }: Account,
  source: CredentialSource,
): Promise<void> {
  const kept = await source.sessionOf(upstream).tokenFields();
  if (call.closed) return;
  call.transaction.handling = "placeholder";
  const response = mapStrings(placeholderResponse(upstream, kept, fields), (value) =>
    isReverse(route) && upstream.rewriteBodyUrls && isHttpUrl(value)
      ? localLocation(value, route)
      : value,
  );
  const body = Buffer.from(JSON.stringify(response));
  respond(call, 200, jsonHeaders(body), body);
}
