/**
 * Doctor's requests to a token endpoint. A trial never spends anything: it uses a grant that can be
 * repeated, or else a made-up code or refresh token.
 */

import { randomUUID } from "node:crypto";
import { callbackUrl } from "../../auth/consent/callback.js";
import type { Authorization } from "../../auth/oauth2/grants/code.js";
import { beginAuthorization, redeemCode } from "../../auth/oauth2/grants/code.js";
import { grantFromSettings, refresh } from "../../auth/oauth2/grants/direct.js";
import { ServerRefusal } from "../../auth/oauth2/server/refusal.js";
import { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import { storesTokens } from "../../auth/oauth2/token.js";
import type { StepInput } from "../../config/schema/steps.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { type Prober, RateLimited } from "../doctor/prober.js";
import { withMadeUpSecret } from "./made-up-secret.js";

/** The server's refusal, or undefined if it issued a token. */
export type TrialResult = ServerRefusal | undefined;

/** Where any port will do, this one stands for the one that a login would pick. */
const ANY_PORT = 49_152;

/** A server that says this did not find the code or token in the request, and so never judged it. */
const SAYS_UNREAD = /missing|\brequired\b|must (?:contain|include)|undefined|unsupported/i;

/** Many servers describe every `invalid_request` with this list of causes from RFC 6749. */
const STOCK_WORDS = /missing a required parameter, includes .*/i;

export class Trials {
  readonly #upstream: Upstream;
  readonly #prober: Prober;
  #mayRetry = true;

  constructor(upstream: Upstream, prober: Prober) {
    this.#upstream = upstream;
    this.#prober = prober;
  }

  /** Asks for a token, and retries after the first outage. `change` describes it in the report. */
  async run(change: string, settings: OAuth2Settings, madeUp?: string): Promise<TrialResult> {
    this.#prober.checkSignal();
    const server = new AuthorizationServer(this.#upstream, settings, ({ response }) =>
      this.#prober.note({ change, status: response.status }),
    );
    try {
      await grantOnTrial(server, madeUp ?? randomUUID());
      return undefined;
    } catch (error) {
      if (!(error instanceof ServerRefusal)) throw error;
      if (error.reason === "rate_limited") throw new RateLimited();
      if (error.reason !== "unavailable" || !this.#mayRetry) return error;
      this.#mayRetry = false;
      return this.run(`again: ${change}`, settings, madeUp);
    }
  }

  /**
   * Returns whether a trial got as far as it can. A refusal in unknown words is about the made-up
   * grant if it changes for an empty grant, and stays the same for another made-up one.
   */
  async reachedGrant(settings: OAuth2Settings, result: TrialResult): Promise<boolean> {
    if (result === undefined || passes(result, settings)) return true;
    const { reason, words, response } = result;
    const isVague = response.status === 400 && ["unknown", "refresh_token"].includes(reason);
    if (!storesTokens(settings) || !isVague || SAYS_UNREAD.test(words.replace(STOCK_WORDS, "")))
      return false;
    const empty = await this.run("the same, with an empty grant", settings, "");
    if (empty?.status !== 400 || empty.response.body.equals(response.body)) return false;
    const other = await this.run("the same, with another made-up grant", settings);
    return other?.response.body.equals(response.body) ?? false;
  }

  /**
   * Returns whether the trial that gave `result` is refused with a made-up secret. A server cannot
   * tell a wrong secret from a made-up one, so only a right one gets a different response.
   */
  async refusesMadeUpSecret(settings: OAuth2Settings, result: TrialResult): Promise<boolean> {
    const madeUp = await withMadeUpSecret(settings);
    return differs(await this.run("the same, with made-up credentials", madeUp), result);
  }

  /**
   * Returns whether the server read the body of the trial that gave `result`. One that cannot read
   * a format may accept the client from its header, and then refuse every grant in the same way.
   */
  async readsBody(settings: OAuth2Settings, result: TrialResult): Promise<boolean> {
    const server = new AuthorizationServer(this.#upstream, settings, () => {});
    if (result === undefined || !(await server.step("token")).clientAuth.startsWith("basic"))
      return true;
    const madeUp = (step?: StepInput): StepInput => ({
      ...step,
      params: { ...step?.params, grant_type: "made_up" },
    });
    const { token, refresh } = settings.steps ?? {};
    const steps = { token: madeUp(token), refresh: madeUp(refresh) };
    return differs(
      await this.run("the same, with a made-up grant_type", { ...settings, steps }),
      result,
    );
  }
}

/** Returns whether a trial got as far as it can: to a token, or to the refusal of what was made up. */
export function passes(result: TrialResult, settings: OAuth2Settings): boolean {
  return result === undefined || (storesTokens(settings) && isAboutGrant(result));
}

/** Returns whether the server says that it read a code or a refresh token, and does not accept it. */
export function isAboutGrant({ reason, problem, words }: ServerRefusal): boolean {
  if (SAYS_UNREAD.test(words)) return false;
  if (reason === "callback") return problem === "invalid_grant";
  if (reason === "refresh_token") return /invalid_(?:grant|code)|token/i.test(words);
  return reason === "code";
}

/** Returns whether two results mean the same. Their words may differ in a request ID or a time. */
export function isAlike(one: TrialResult, other: TrialResult): boolean {
  return (
    one?.status === other?.status &&
    one?.problem === other?.problem &&
    one?.reason === other?.reason
  );
}

/** Returns whether a control was refused in another way than its trial. An outage shows nothing. */
function differs(control: TrialResult, result: TrialResult): boolean {
  // Some servers refuse an unknown grant_type with 501 Not Implemented.
  const status = control?.response.status ?? 500;
  return (status < 500 || status === 501) && !isAlike(control, result);
}

export function beginTrialAuthorization(settings: OAuth2Settings): Authorization {
  const { callback } = settings;
  return beginAuthorization(
    settings,
    callbackUrl({ ...callback, port: callback?.port || ANY_PORT }),
  );
}

function grantOnTrial(server: AuthorizationServer, madeUp: string): Promise<unknown> {
  const { settings } = server;
  if (!storesTokens(settings)) return grantFromSettings(server);
  if (settings.grant === "authorization_code" && !settings.refreshToken)
    return redeemCode(server, beginTrialAuthorization(settings), madeUp);
  return refresh(server, {
    kind: "oauth2",
    accessToken: madeUp,
    refreshToken: madeUp,
    obtainedAt: 0,
  });
}
