import { callbackUrl } from "../../auth/consent/callback.js";
import { consentUrl } from "../../auth/oauth2/grants/code.js";
import { recognizeRefusal } from "../../auth/oauth2/refusals.js";
import { readResponse, wordsOf } from "../../auth/oauth2/server/response.js";
import type { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import { splitUrl } from "../../http/url.js";
import { type HttpResponse, send } from "../../net/send.js";
import { quoteWords } from "../../secrets/redaction.js";
import type { Prober } from "../doctor/prober.js";
import { unsolved, type Verdict } from "../doctor/verdict.js";
import { beginTrialAuthorization } from "./trials.js";

/** Any other error, or a firewall's page, may only mean that doctor is no signed-in browser. */
const SHOWN_TO_STRANGERS = ["callback", "scope", "grant", "pkce", "client_auth", "endpoint"];

/** Asks for the consent page as a login would, and returns the fault that it shows, if any. */
export async function findConsentFault(
  upstream: Upstream,
  server: AuthorizationServer,
  prober: Prober,
): Promise<Verdict | undefined> {
  const { settings } = server;
  const url = await consentUrl(server, beginTrialAuthorization(settings));
  prober.checkSignal();
  const request = { ...splitUrl(url), method: "GET", headers: [], body: undefined };
  const response = await send(request, upstream);
  const { status } = response;
  prober.note({ change: "the consent page", status });
  const { error, words } = readError(response, url);
  if (!error && status < 400) return undefined;

  const callback = hasFixedCallback(settings)
    ? callbackUrl(settings.callback)
    : "a callback on a fixed port (callback.port)";
  const refused = { status, error, words, traits: ["authorization_code", "consent"] };
  const found = recognizeRefusal("endpoint", refused, { callback, endpoint: "authorizeUrl" });
  if (!found || !SHOWN_TO_STRANGERS.includes(found.cause)) return undefined;
  const quoted = quoteWords(words, server.secrets);
  return unsolved(found.cause, `The consent page returned ${status}: "${quoted}". ${found.advice}`);
}

export function hasFixedCallback({ callback }: OAuth2Settings): boolean {
  return Boolean(callback?.url || callback?.port);
}

/** A wrong client or callback is shown on a page, and other errors in a redirect (RFC 6749 section 4.1.2.1). */
function readError(
  response: HttpResponse,
  url: string,
): { error: string | undefined; words: string } {
  const sentBack = URL.parse(findHeader(response.headers, "location") ?? "?", url)?.searchParams;
  const error = sentBack?.get("error");
  if (error) {
    return { error, words: [error, sentBack?.get("error_description")].filter(Boolean).join(": ") };
  }
  const page = readResponse(response);
  return { error: page.error, words: wordsOf(page) };
}
