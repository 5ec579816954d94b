import { callbackUrl } from "../../auth/consent/callback.js";
import { consentUrl } from "../../auth/oauth2/grants/code.js";
import { recognizeRefusal } from "../../auth/oauth2/refusals.js";
import { readResponse, wordsOf } from "../../auth/oauth2/server/response.js";
import { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import { splitUrl } from "../../http/url.js";
import { type HttpResponse, send } from "../../net/send.js";
import { quoteWords } from "../../secrets/redaction.js";
import type { Prober } from "../doctor/prober.js";
import { solved, unsolved, type Verdict } from "../doctor/verdict.js";
import { describeFix } from "../fix.js";
import { beginTrialAuthorization } from "./trials.js";
import { otherSeparators } from "./variations.js";

/** Any other error, or a firewall's page, may only mean that doctor is no signed-in browser. */
const SHOWN_TO_STRANGERS = ["callback", "scope", "grant", "pkce", "client_auth", "endpoint"];

/** Asks for the consent page as a login would, and returns the fault that it shows, or its fix. */
export async function findConsentFault(
  upstream: Upstream,
  settings: OAuth2Settings,
  prober: Prober,
  isClientRight: boolean,
): Promise<Verdict | undefined> {
  const visit = async (change: string, scope = settings.scope) => {
    const server = new AuthorizationServer(upstream, { ...settings, scope }, () => {});
    const url = await consentUrl(server, beginTrialAuthorization(settings));
    prober.checkSignal();
    const request = { ...splitUrl(url), method: "GET", headers: [], body: undefined };
    const response = await send(request, upstream);
    prober.note({ change, status: response.status });
    return { ...readError(response, url), status: response.status, secrets: server.secrets };
  };
  const { status, error, words, secrets } = await visit("the consent page");
  if (!error && status < 400) return undefined;
  const [other] = isClientRight && error === "invalid_scope" ? otherSeparators(settings) : [];
  const page = other && (await visit(describeFix(other.fix), other.settings.scope));
  if (other && page && !page.error && page.status < 400) {
    const madeUp = `${other.settings.scope}${other.fix.scopeSeparator}made_up`;
    const proof = "The consent page accepts the scopes in this form, and refuses a made-up one.";
    if ((await visit("the same, with a made-up scope", madeUp)).error === error)
      return solved("scope", "oauth2", other.fix, proof);
  }

  const callback = hasFixedCallback(settings)
    ? callbackUrl(settings.callback)
    : "a callback on a fixed port (callback.port)";
  const refused = { status, error, words, traits: ["authorization_code", "consent"] };
  const found = recognizeRefusal("endpoint", refused, { callback, endpoint: "authorizeUrl" });
  if (!found || !SHOWN_TO_STRANGERS.includes(found.cause)) return undefined;
  const quoted = quoteWords(words, secrets);
  return unsolved(found.cause, `The consent page returned ${status}: "${quoted}". ${found.advice}`);
}

export function hasFixedCallback({ callback }: OAuth2Settings): boolean {
  return Boolean(callback?.url || callback?.port);
}

/** Reads the error from the consent page, or from its redirect (RFC 6749 section 4.1.2.1). */
function readError(response: HttpResponse, url: string) {
  const sentBack = URL.parse(findHeader(response.headers, "location") ?? "?", url)?.searchParams;
  const error = sentBack?.get("error");
  if (error)
    return { error, words: [error, sentBack?.get("error_description")].filter(Boolean).join(": ") };
  const page = readResponse(response);
  return { error: page.error, words: wordsOf(page) };
}
