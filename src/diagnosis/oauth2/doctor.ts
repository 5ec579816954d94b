/**
 * Doctor for an OAuth 2 upstream. A trial never spends anything: it uses a grant that can be
 * repeated, or else a made-up code or token, which a server refuses only after it has judged the client.
 */

import { randomUUID } from "node:crypto";
import { callbackUrl } from "../../auth/consent/callback.js";
import type { CredentialSource } from "../../auth/credential-source.js";
import { isLoginRequired, TokenError } from "../../auth/errors.js";
import type { Authorization } from "../../auth/oauth2/grants/code.js";
import { beginAuthorization, consentUrl, redeemCode } from "../../auth/oauth2/grants/code.js";
import { grantFromSettings } from "../../auth/oauth2/grants/direct.js";
import { recognizeRefusal } from "../../auth/oauth2/refusals.js";
import { ServerRefusal } from "../../auth/oauth2/server/refusal.js";
import { AuthorizationServer } from "../../auth/oauth2/server/server.js";
import { storesTokens } from "../../auth/oauth2/token.js";
import type { Credentials, SessionServices } from "../../auth/scheme.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import { endpointOf } from "../../net/endpoint.js";
import { NetworkFailure } from "../../net/failure/failure.js";
import { send } from "../../net/send.js";
import { findCause } from "../../platform/errors.js";
import { proseOf, quoteWords } from "../../secrets/redaction.js";
import { type Prober, RateLimited } from "../doctor/prober.js";
import { alreadyWorks, notARefusal, solved, unsolved, type Verdict } from "../doctor/verdict.js";
import { describeFix } from "../fix.js";
import { listOAuth2Variations } from "./variations.js";

/** Kept back to confirm a fix, and to see that the config still fails without it. */
const RESERVED_REQUESTS = 2;

/** Refusals of a made-up code that show that the server knows the client. */
const PAST_THE_CLIENT = ["code", "callback", "grant", "refresh_token"];

export async function examineOAuth2(
  upstream: Upstream,
  settings: OAuth2Settings,
  source: CredentialSource,
  prober: Prober,
): Promise<Verdict> {
  const examination = new Examination(upstream, settings, prober);
  try {
    return await examination.withToken(await source.sessionOf(upstream).credentials());
  } catch (error) {
    if (!(error instanceof TokenError)) throw error;
    return examination.withoutToken(error);
  }
}

class Examination {
  readonly #upstream: Upstream;
  readonly #settings: OAuth2Settings;
  readonly #prober: Prober;

  constructor(upstream: Upstream, settings: OAuth2Settings, prober: Prober) {
    this.#upstream = upstream;
    this.#settings = settings;
    this.#prober = prober;
  }

  async withToken(credentials: Credentials): Promise<Verdict> {
    const { status, accepted, diagnosis } = await this.#prober.probeAsProxy(credentials);
    if (diagnosis) return unsolved(diagnosis.cause, diagnosis.message);
    if (!accepted) return notARefusal(status, "token");
    return alreadyWorks("The config already works: the provider accepts the token.");
  }

  async withoutToken(error: TokenError): Promise<Verdict> {
    const refusal = findCause(error, ServerRefusal);
    const asItIs = unsolved(refusal?.reason ?? error.code, error.message);
    if (refusal)
      this.#prober.note({
        change: "a token, with the config as it is",
        status: refusal.response.status,
      });
    if (refusal?.reason === "rate_limited") throw new RateLimited();
    if (refusal && /^(?:refresh_token|password|unavailable)$/.test(refusal.reason)) return asItIs;
    if (refusal) return (await this.#search(refusal)) ?? asItIs;
    if (!isLoginRequired(error)) throw findCause(error, NetworkFailure) ?? error;
    return (await this.#beforeLogin()) ?? asItIs;
  }

  /** What would make a login fail. */
  async #beforeLogin(): Promise<Verdict | undefined> {
    if (this.#settings.grant !== "authorization_code") return undefined;
    const refusal = await this.#try("a made-up code, with the config as it is", this.#settings);
    if (refusal?.reason === "callback" && this.#hasFixedCallback)
      return unsolved("callback", refusal.message);
    if (refusal && !PAST_THE_CLIENT.includes(refusal.reason)) {
      const found = await this.#search(refusal);
      if (found) return found;
      if (refusal.reason === "client_auth") return unsolved(refusal.reason, refusal.message);
    }
    return this.#askConsentPage();
  }

  get #hasFixedCallback(): boolean {
    return endpointOf(callbackUrl(this.#settings.callback)).port !== 0;
  }

  /** A provider shows a wrong callback on its own page, and never sends the browser back. */
  async #askConsentPage(): Promise<Verdict | undefined> {
    const server = this.#serverWith(this.#settings);
    const url = await consentUrl(server, this.#authorization());
    const response = await send(
      { ...splitUrl(url), method: "GET", headers: [], body: undefined },
      this.#upstream,
    );
    const { status } = response;
    this.#prober.note({ change: "the consent page", status });
    const words = proseOf(response);
    const callback = this.#hasFixedCallback
      ? callbackUrl(this.#settings.callback)
      : "a callback with a fixed callback.port";
    const verdict = recognizeRefusal(
      "endpoint",
      { status, error: undefined, words, traits: ["authorization_code"] },
      { callback },
    );
    if (status < 400 || verdict?.cause !== "callback") return undefined;
    return unsolved(
      "callback",
      `The consent page answered ${status}: "${quoteWords(words, server.secrets)}". ${verdict.advice}`,
    );
  }

  async #search(refusal: ServerRefusal): Promise<Verdict | undefined> {
    const tokenUrl = await this.#serverWith(this.#settings).endpoints.require("tokenUrl");
    for (const { cause, fix, settings } of listOAuth2Variations(
      this.#settings,
      tokenUrl,
      refusal,
    )) {
      if (this.#prober.requestsLeft <= RESERVED_REQUESTS) break;
      const change = describeFix(fix);
      if (!this.#passes(await this.#try(change, settings))) continue;
      if (!this.#passes(await this.#try(`again: ${change}`, settings))) continue;
      // A server that refuses any made-up code in the same words would prove every change.
      if (this.#passes(await this.#try("again: the config as it is", this.#settings)))
        return undefined;
      const verdict = solved(cause, "oauth2", fix);
      if (!storesTokens(settings)) return verdict;
      return {
        ...verdict,
        message: `The provider accepted the client twice, in trials that spent no token. In oauth2, ${change}.`,
      };
    }
    return undefined;
  }

  #passes(refusal: ServerRefusal | undefined): boolean {
    return (
      refusal === undefined ||
      (storesTokens(this.#settings) && PAST_THE_CLIENT.includes(refusal.reason))
    );
  }

  async #try(change: string, settings: OAuth2Settings): Promise<ServerRefusal | undefined> {
    this.#prober.checkSignal();
    const server = this.#serverWith(settings, ({ response }) =>
      this.#prober.note({ change, status: response.status }),
    );
    try {
      await this.#grantOnTrial(server);
      return undefined;
    } catch (error) {
      if (!(error instanceof ServerRefusal)) throw error;
      if (error.reason === "rate_limited") throw new RateLimited();
      return error;
    }
  }

  #grantOnTrial(server: AuthorizationServer): Promise<unknown> {
    const { grant, refreshToken } = server.settings;
    if (!storesTokens(server.settings)) return grantFromSettings(server);
    if (grant === "authorization_code" && !refreshToken)
      return redeemCode(server, this.#authorization(), randomUUID());
    return server.requestToken(() => ({
      grant_type: "refresh_token",
      refresh_token: randomUUID(),
    }));
  }

  #authorization(): Authorization {
    const { callback } = this.#settings;
    // Where any port will do, this one stands for the one that a login would pick.
    return beginAuthorization(
      this.#settings,
      callbackUrl({ ...callback, port: callback?.port || 49_152 }),
    );
  }

  #serverWith(
    settings: OAuth2Settings,
    observe: SessionServices["observe"] = () => {},
  ): AuthorizationServer {
    return new AuthorizationServer(this.#upstream, settings, observe);
  }
}
