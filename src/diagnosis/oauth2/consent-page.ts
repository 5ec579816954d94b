import { callbackUrl } from "../../auth/consent/callback.js";
import { consentUrl } from "../../auth/oauth2/grants/code.js";
import { recognizeRefusal } from "../../auth/oauth2/refusals.js";
import { readResponse, wordsOf } from "../../auth/oauth2/server/response.js";
import { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import { splitUrl } from "../../http/url.js";
import { send } from "../../net/send.js";
import { quoteWords } from "../../secrets/redaction.js";
import type { Prober } from "../doctor/prober.js";
import { solved, unsolved, type Verdict } from "../doctor/verdict.js";
import { describeFix } from "../fix.js";
import { beginTrialAuthorization } from "./trials.js";
import { otherSeparators } from "./variations.js";

/** Any other error, or a firewall's page, may only mean that doctor is no signed-in browser. */
const SHOWN_TO_STRANGERS = ["callback", "scope", "grant", "pkce", "client_auth", "endpoint"];

/** Asks for the consent page as a login would, and returns the fault that it shows, if any. */
export async function findConsentFault(
  upstream: Upstream,
  server: AuthorizationServer,
  prober: Prober,
): Promise<Verdict | undefined> {
  const { settings } = server;
  const { status, error, words } = await visit(upstream, server, prober, "the consent page");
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

/** Finds `scopeSeparator`, if the page takes the scopes with it, and refuses a made-up one among them. */
export async function findSeparator(
  upstream: Upstream,
  settings: OAuth2Settings,
  prober: Prober,
): Promise<Verdict | undefined> {
  const visitWith = (scope: string, change: string) =>
    visit(
      upstream,
      new AuthorizationServer(upstream, { ...settings, scope }, () => {}),
      prober,
      change,
    );
  for (const {
    fix,
    settings: { scope = "" },
  } of otherSeparators(settings)) {
    const { status, error } = await visitWith(scope, describeFix(fix));
    if (error || status >= 400) continue;
    const control = await visitWith(
      `${scope}${fix.scopeSeparator}made_up`,
      "the same, with a made-up scope",
    );
    const proof = "The consent page accepts the scopes in this form, and refuses a made-up one.";
    if (control.error === "invalid_scope") return solved("scope", "oauth2", fix, proof);
  }
  return undefined;
}

/** Asks for the consent page, and reads the error in it or in its redirect (RFC 6749 section 4.1.2.1). */
async function visit(
  upstream: Upstream,
  server: AuthorizationServer,
  prober: Prober,
  change: string,
) {
  const url = await consentUrl(server, beginTrialAuthorization(server.settings));
  prober.checkSignal();
  const request = { ...splitUrl(url), method: "GET", headers: [], body: undefined };
  const page = readResponse(await send(request, upstream));
  const { status, headers } = page;
  prober.note({ change, status });
  const sentBack = URL.parse(findHeader(headers, "location") ?? "?", url)?.searchParams;
  const error = sentBack?.get("error");
  if (!error) return { status, error: page.error, words: wordsOf(page) };
  const words = [error, sentBack?.get("error_description")].filter(Boolean).join(": ");
  return { status, error, words };
}
