/** Doctor for an OAuth 2 upstream. It offers a fix only with a proof, and otherwise says what it checked. */

import { randomUUID } from "node:crypto";
import type { CredentialSource } from "../../auth/credential-source.js";
import { isLoginRequired, TokenError } from "../../auth/errors.js";
import { findIssuer } from "../../auth/oauth2/discovered/issuer.js";
import { applyPin, findPin, type OAuth2Upstream } from "../../auth/oauth2/discovered/pins.js";
import { ServerRefusal } from "../../auth/oauth2/server/refusal.js";
import { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import { storesTokens } from "../../auth/oauth2/token.js";
import type { Credentials } from "../../auth/scheme.js";
import { loginCommand } from "../../config/command.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { NetworkFailure } from "../../net/failure/failure.js";
import { findCause } from "../../platform/errors.js";
import { type ProbeResult, type Prober, RateLimited } from "../doctor/prober.js";
import {
  alreadyWorks,
  notARefusal,
  solved,
  unsolved,
  type Verdict,
  WORKS_NOW,
} from "../doctor/verdict.js";
import { describeFix } from "../fix.js";
import { findConsentFault, hasFixedCallback } from "./consent-page.js";
import { isAboutGrant, isAlike, passes, type TrialResult, Trials } from "./trials.js";
import { listOAuth2Variations, listSecondChanges, type OAuth2Variation } from "./variations.js";

/** Kept back for the proof of a fix, and for the consent page. */
const RESERVED_REQUESTS = 8;

/** A change of these can get a token that is of no use, so only the API can prove it. */
const PROVED_BY_API = ["token_field", "scope"];

/** A change that leads to one of these refusals has got further than the config did. */
const LATER_FAULTS = ["scope", "callback", "token_field"];

/** What the API may say of a token that a renewal would replace. */
const MAY_BE_DEAD = ["token", "token_expired", "unknown"];

export async function examineOAuth2(
  upstream: Upstream,
  settings: OAuth2Settings,
  source: CredentialSource,
  prober: Prober,
): Promise<Verdict> {
  if (settings.discovery) return examineDiscovered({ ...upstream, auth: settings }, source, prober);
  const examination = new Examination(upstream, settings, source, prober);
  try {
    return await examination.withToken(await source.sessionOf(upstream).credentials());
  } catch (error) {
    if (!(error instanceof TokenError)) throw error;
    return examination.withoutToken(error);
  }
}

/** Examines the pinned settings. It never registers a client, and sends a new issuer no credential. */
async function examineDiscovered(
  given: OAuth2Upstream,
  source: CredentialSource,
  prober: Prober,
): Promise<Verdict> {
  // For a grant that needs no login, this is a first use, and pins the issuer.
  await source.sessionOf(given).tokenUrl();
  const pin = findPin(source.store.entries(), given);
  const pinned = pin && applyPin(given, pin);
  const verdict: Verdict | undefined =
    pinned && (await examineOAuth2(pinned, pinned.auth, source, prober));
  if (verdict?.works) return verdict;
  const { issuer } = given.auth.issuer ? given.auth : await findIssuer(given, pin?.issuer);
  if (verdict && issuer === pin?.issuer) return verdict;
  const message = `The issuer is ${issuer}, and it gets nothing until you log in there. Run: ${loginCommand(given)}`;
  return unsolved("login_required", message);
}

class Examination {
  readonly #upstream: Upstream;
  readonly #settings: OAuth2Settings;
  readonly #source: CredentialSource;
  readonly #prober: Prober;
  readonly #trials: Trials;
  /** What a variation that could not be proved has shown. */
  #lead = "";

  constructor(
    upstream: Upstream,
    settings: OAuth2Settings,
    source: CredentialSource,
    prober: Prober,
  ) {
    this.#upstream = upstream;
    this.#settings = settings;
    this.#source = source;
    this.#prober = prober;
    this.#trials = new Trials(upstream, prober);
  }

  /** Sends the request to the API. It throws a `TokenError` if a renewal was needed, and failed. */
  async withToken(credentials: Credentials, mayRenew = true): Promise<Verdict> {
    const result = await this.#prober.probeAsProxy(credentials);
    const { status, accepted, diagnosis } = result;
    if (accepted && !diagnosis) {
      const remark = this.#prober.isSafe ? await this.#remarkOnMadeUpToken() : "";
      return alreadyWorks(`The config already works: the provider accepts the token.${remark}`);
    }
    if (diagnosis && status < 400 && mayRenew && this.#prober.isSafe) {
      // A success that says that the token is dead makes the proxy renew it for the next request.
      credentials.onDiagnosis?.(diagnosis.cause);
      const next = await this.#source.sessionOf(this.#upstream).credentials();
      if (next !== credentials) return this.withToken(next, false);
    }
    throwIfRenewalFailed(credentials);
    const renewal = await this.#tryRenewalOn(result, credentials);
    return (
      renewal ??
      (diagnosis ? unsolved(diagnosis.cause, diagnosis.message) : notARefusal(status, "token"))
    );
  }

  async withoutToken(error: TokenError): Promise<Verdict> {
    const refusal = findCause(error, ServerRefusal);
    if (refusal === undefined) {
      if (!isLoginRequired(error)) throw findCause(error, NetworkFailure) ?? error;
      return this.#beforeLogin(error);
    }
    const { reason, response } = refusal;
    this.#prober.note({ change: "a token, with the config as it is", status: response.status });
    if (reason === "rate_limited") throw new RateLimited();
    const isForgotten = this.#settings.isRegistered && reason === "refresh_token";
    if (reason === "password" || isAboutGrant(refusal) || isForgotten)
      return unsolved(reason, error.message);
    const isOutage = reason === "unavailable";
    const first = storesTokens(this.#settings) || isOutage ? await this.#tryAsItIs() : refusal;
    if (!first || first.reason === "unavailable" || passes(first, this.#settings))
      return unsolved(reason, error.message);
    const shown = isOutage ? first : { reason, message: error.message };
    return (await this.#search(first)) ?? this.#unproved(shown.reason, shown.message);
  }

  /** Looks for what would make a login fail. */
  async #beforeLogin({ code, message }: TokenError): Promise<Verdict> {
    const settings = this.#settings;
    const first = await this.#tryAsItIs();
    const refusal = (await this.#trials.reachedGrant(settings, first)) ? undefined : first;
    const isChecked = !refusal && (await this.#trials.refusesMadeUpSecret(settings, first));
    const fixed = refusal && (await this.#search(refusal));
    const hasPage = settings.grant === "authorization_code";
    if (refusal && !fixed && isFaultOfLogin(refusal, settings))
      return this.#unproved(refusal.reason, refusal.message);
    const fault = hasPage
      ? await findConsentFault(this.#upstream, settings, this.#prober, isChecked)
      : undefined;
    if (fixed && fault)
      return {
        ...fixed,
        message: `${fixed.message} A login needs one more change. ${fault.message}`,
      };

    const client = isChecked
      ? "Doctor checked the client: the token endpoint accepts it, and refuses made-up credentials."
      : `Doctor could not check clientId and clientSecret: the token endpoint's response does not show whether they are right.${refusal ? ` ${refusal.summary}` : ""}`;
    const rest = hasPage
      ? "It checked the consent page, which shows a stranger no fault. It could not check what comes after you sign in, such as the callback and the scope."
      : "It could not check the scope, or that the client may use this grant.";
    return fixed ?? fault ?? unsolved(code, `${client} ${rest} ${message}`);
  }

  #tryAsItIs(): Promise<ServerRefusal | undefined> {
    return this.#trials.run("a made-up grant, with the config as it is", this.#settings);
  }

  /** Returns the first variation that is proved. `first` is the refusal of the unchanged trial. */
  async #search(first: ServerRefusal): Promise<Verdict | undefined> {
    const step = await new AuthorizationServer(this.#upstream, this.#settings, () => {}).step(
      "token",
    );
    const waiting = listOAuth2Variations(this.#settings, step, first);
    for (let variation = waiting.shift(); variation; variation = waiting.shift()) {
      if (this.#prober.requestsLeft <= RESERVED_REQUESTS) break;
      const change = describeFix(variation.fix);
      const result = await this.#trials.run(change, variation.settings);
      if (result && result.reason !== first.reason && LATER_FAULTS.includes(result.reason)) {
        this.#lead ||= `If you ${change}, the refusal is another: ${result.message}`;
        waiting.unshift(...listSecondChanges(variation, step, result));
      }
      if (!(await this.#isProved(variation, result))) continue;
      // The first refusal may have been a passing one, which would prove any change.
      if (!isAlike(await this.#trials.run("again: the config as it is", this.#settings), first))
        break;
      const proof = storesTokens(this.#settings)
        ? "The provider accepted the client twice and refused made-up credentials, in trials that spent no token."
        : undefined;
      return solved(variation.cause, "oauth2", variation.fix, proof);
    }
    return undefined;
  }

  /** Returns whether a variation, whose first trial gave `result`, passes every check. */
  async #isProved(
    { cause, fix, settings }: OAuth2Variation,
    result: TrialResult,
  ): Promise<boolean> {
    if (!(await this.#trials.reachedGrant(settings, result))) return false;
    const change = describeFix(fix);
    // tokenField changes no request, so the server has accepted the client as it is.
    const changesRequest = Object.keys(fix).some((name) => name !== "tokenField");
    if (changesRequest && !(await this.#trials.refusesMadeUpSecret(settings, result))) {
      this.#lead ||= `If you ${change}, the request gets further, but it does so with made-up credentials too.`;
      return false;
    }
    if (!(await this.#trials.readsBody(settings, result))) {
      this.#lead ||= `If you ${change}, the client is accepted, but nothing shows that the body is read.`;
      return false;
    }
    if (!isAlike(await this.#trials.run(`again: ${change}`, settings), result)) return false;
    if (!PROVED_BY_API.includes(cause)) return true;
    const credentials = await this.#credentialsWith(settings);
    return !(await this.#prober.probe("the request, with such a token", credentials)).refused;
  }

  /** Returns the verdict of a search that found nothing. The advice to run doctor is of no use then. */
  #unproved(cause: string, message: string): Verdict {
    const finding = message.replace(/ "countersign doctor .*?" tries [^.]*\./, "");
    const searched = "Doctor tried other ways to ask for a token, and could prove none.";
    const rest = this.#lead || "It could not check that clientId and the secret or key are right.";
    return unsolved(cause, `${finding} ${searched} ${rest}`);
  }

  /** Finds `renewOn`, if a renewed token is accepted while the old one is still refused. */
  async #tryRenewalOn(
    { status, refused, diagnosis }: ProbeResult,
    old: Credentials,
  ): Promise<Verdict | undefined> {
    const mayBeDead = refused && MAY_BE_DEAD.includes(diagnosis?.cause ?? "unknown");
    const fix = this.#fixToRenewOn(status);
    if (!fix || !mayBeDead || !this.#prober.isSafe) return undefined;
    const credentials = await this.#credentialsWith({ ...this.#settings, ...fix, resend: true });
    const { accepted } = await this.#prober.probeAsProxy(credentials, undefined, describeFix(fix));
    if (!accepted) return throwIfRenewalFailed(credentials);
    if ((await this.#prober.probe("again: the first token", old)).accepted) return WORKS_NOW;
    const proof = `The provider refuses the old token with ${status}, and accepts a renewed one.`;
    return solved("token_expired", "oauth2", fix, proof);
  }

  /** Says what the API does with a token that it does not know, if that matters. */
  async #remarkOnMadeUpToken(): Promise<string> {
    const pasted = { accessToken: randomUUID(), refreshToken: undefined, dpop: false };
    const credentials = await this.#credentialsWith({ ...this.#settings, ...pasted });
    const { status, accepted, refused } = await this.#prober.probe("a made-up token", credentials);
    if (accepted) return " It accepts a made-up token too, so try a path that needs a real one.";
    const fix = refused && this.#fixToRenewOn(status);
    return fix
      ? ` It refuses a made-up token with ${status}, which starts no renewal. If it refuses a revoked token that way too, ${describeFix(fix)} in oauth2.`
      : "";
  }

  /** Returns the fix that makes this status start a renewal, unless it does already, or cannot. */
  #fixToRenewOn(status: number): { renewOn: number[] } | undefined {
    const { renewOn = [], accessToken, refreshToken } = this.#settings;
    const isNew = status >= 400 && status !== 401 && !renewOn.includes(status);
    return isNew && (!accessToken || refreshToken) ? { renewOn: [...renewOn, status] } : undefined;
  }

  async #credentialsWith(auth: OAuth2Settings): Promise<Credentials> {
    return this.#source.sessionOf({ ...this.#upstream, auth }).credentials();
  }
}

function throwIfRenewalFailed(credentials: Credentials): undefined {
  const cause = credentials.renewalFailure?.();
  if (!(cause instanceof TokenError)) return;
  const message = `The API refused the token, and the renewal failed. ${cause.message}`;
  throw new TokenError("token_refresh_failed", message, { cause });
}

/** Returns whether a real login would be refused as this trial was. */
function isFaultOfLogin({ reason }: ServerRefusal, settings: OAuth2Settings): boolean {
  if (reason === "callback") return hasFixedCallback(settings);
  // The trial of another grant is a refresh, which the client may not need.
  if (reason === "grant") return settings.grant === "authorization_code";
  return !["unknown", "code", "refresh_token"].includes(reason);
}
