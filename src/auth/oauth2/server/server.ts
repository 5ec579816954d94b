import type { OAuth2Settings, Upstream } from "../../../config/types.js";
import type { WireRequest } from "../../../http/message.js";
import { endpointOf } from "../../../net/endpoint.js";
import { timeoutFailure } from "../../../net/failure/failure.js";
import type { HttpResponse } from "../../../net/send.js";
import { setWakingTimeout } from "../../../platform/waking-time.js";
import { secretsInRequest } from "../../../secrets/message-secrets.js";
import { namesSecret } from "../../../secrets/names.js";
import type { SessionServices } from "../../scheme.js";
import type { OAuth2Token } from "../../store/format.js";
import { callEndpoint, headersFor, isSuccess } from "../../token-endpoint.js";
import { createDpopKey, Prover } from "../dpop.js";
import { authenticate, type Fields } from "./authentication.js";
import { Endpoints } from "./discovery.js";
import { refusalOf, ServerRefusal } from "./refusal.js";
import { type EndpointResponse, readResponse, secretsIn, tokenIn } from "./response.js";
import type { RequestKind, Step } from "./step.js";
import { buildRequest, describeStep, fillStep, mergeParameters } from "./step.js";

export interface StepOptions {
  /** Returns the protocol's fields. It runs for each attempt, since an assertion works only once. */
  readonly fields: (url: string) => Fields | Promise<Fields>;
  /** Returns whether a successful response holds what was asked for. */
  readonly isUsable: (response: EndpointResponse) => boolean;
  /** The token that the request is about. It fills the step's placeholders. */
  readonly token?: OAuth2Token | undefined;
  readonly dpopKey?: string | undefined;
}

/** These requests end an earlier token, so the response is awaited after the callers have given up. */
const IRREVOCABLE: readonly RequestKind[] = ["refresh", "exchange"];
const IRREVOCABLE_WAIT_MS = 30_000;
const MAX_ZERO_LIFETIME_MS = 3_600_000;
const ROUTINE_ERRORS = ["authorization_pending", "slow_down", "use_dpop_nonce"];

/** An upstream's authorization server, as its client reaches it. */
export class AuthorizationServer {
  readonly settings: OAuth2Settings;
  readonly endpoints: Endpoints;
  /** The secrets in the upstream's settings, which the server may echo. */
  readonly secrets: readonly string[];
  readonly #upstream: Upstream;
  readonly #observe: SessionServices["observe"];
  readonly #prover: Prover;
  /** Counts the latest tokens in a row that came with no time left. */
  #zeroLifetimes = 0;

  constructor(upstream: Upstream, settings: OAuth2Settings, observe: SessionServices["observe"]) {
    this.settings = settings;
    this.endpoints = new Endpoints(upstream, settings);
    this.secrets = upstream.secrets;
    this.#upstream = upstream;
    this.#observe = observe;
    this.#prover = new Prover(settings);
  }

  /** Returns how a request of this kind is sent. */
  step(kind: RequestKind): Promise<Step> {
    return describeStep(kind, this.settings, this.endpoints);
  }

  /** Asks for a token. Every grant ends here. `previous` is the token that the new one replaces. */
  async requestToken(
    fields: StepOptions["fields"],
    kind: RequestKind = "token",
    previous?: OAuth2Token,
  ): Promise<OAuth2Token> {
    const { settings } = this;
    const dpopKey = previous?.dpopKey ?? (settings.dpop ? createDpopKey() : undefined);
    const response = await this.request(kind, {
      fields,
      isUsable: (given) => tokenIn(given, settings, previous).accessToken !== "",
      token: previous,
      dpopKey,
    });
    const { username, askedScope } = previous ?? { askedScope: settings.scope };
    const given = this.#withTimeLeft(tokenIn(response, settings, previous));
    const token = { ...given, dpopKey, username, askedScope };
    const isExtended = kind === "token" && settings.steps?.extend !== undefined;
    return isExtended ? this.requestToken(() => ({}), "extend", token) : token;
  }

  /** Sends a step as the client. It throws a `ServerRefusal` unless the response is usable. */
  async request(kind: RequestKind, options: StepOptions): Promise<EndpointResponse> {
    try {
      return await this.#attempt(kind, options);
    } catch (error) {
      // RFC 9449 section 8.
      const wantsNonce = error instanceof ServerRefusal && error.problem === "use_dpop_nonce";
      if (!wantsNonce || options.dpopKey === undefined) throw error;
      return this.#attempt(kind, options);
    }
  }

  /**
   * Gives a token with a lifetime of zero a second, and twice as long each time that this repeats.
   * To one provider zero means that the token is about to expire, and to another that it never does.
   */
  #withTimeLeft(token: OAuth2Token): OAuth2Token {
    if (token.expiresAt !== token.obtainedAt) {
      this.#zeroLifetimes = 0;
      return token;
    }
    const lifetimeMs = Math.min(1000 * 2 ** this.#zeroLifetimes++, MAX_ZERO_LIFETIME_MS);
    return { ...token, expiresAt: token.obtainedAt + lifetimeMs, isExpiryAssumed: true };
  }

  async #attempt(kind: RequestKind, options: StepOptions): Promise<EndpointResponse> {
    const { settings } = this;
    const { token, dpopKey } = options;
    const current = { accessToken: token?.accessToken, refreshToken: token?.refreshToken };
    const scope = token?.askedScope ?? settings.scope;
    const step = fillStep(await this.step(kind), { ...current, scope });
    const tokenUrl = await this.endpoints.require("tokenUrl");
    const client = await authenticate(settings, step.clientAuth, tokenUrl);
    const fields = { ...(await options.fields(step.url)), ...client.fields };
    const built = buildRequest(step, mergeParameters(fields, step.params, step.rename), [
      ...headersFor(this.#upstream, [step.url]),
      ...client.headers,
    ]);
    const request = dpopKey
      ? { ...built, headers: [...built.headers, await this.#prover.prove(dpopKey, built)] }
      : built;
    const began = performance.now();
    const response = readResponse(await this.#send(request, IRREVOCABLE.includes(kind)));
    this.#prover.takeNonce(response.headers);

    const { accessToken } = tokenIn(response, settings);
    // The standard names tell which values are secret, whatever names they were sent under.
    const sent = Object.entries({ ...fields, ...current }).flatMap(([name, value]) =>
      value && (name === "code" || namesSecret(name)) ? [value] : [],
    );
    const own = [...sent, settings.clientSecret, ...secretsIn(response), accessToken];
    const secrets = [...this.secrets, ...secretsInRequest(request), ...own];
    const refusal =
      isSuccess(response) && options.isUsable(response)
        ? undefined
        : refusalOf({ upstream: this.#upstream, settings, step, fields, secrets }, response);
    const isRoutine = ROUTINE_ERRORS.includes(response.error ?? "");
    this.#observe({
      sent: { request, signatureDetails: undefined },
      secrets: { ...Object.fromEntries(own.entries()), accessToken },
      response,
      began,
      refusal:
        refusal && !isRoutine ? { cause: refusal.reason, message: refusal.message } : undefined,
    });
    if (refusal) throw refusal;
    return response;
  }

  async #send(request: WireRequest, isIrrevocable: boolean): Promise<HttpResponse> {
    const { transport, timeoutMs } = this.#upstream;
    if (!isIrrevocable || timeoutMs === 0) return callEndpoint(request, this.#upstream);
    const waitMs = Math.max(timeoutMs, IRREVOCABLE_WAIT_MS);
    const deadline = new AbortController();
    const giveUp = (): void => deadline.abort(timeoutFailure(endpointOf(request.origin), waitMs));
    const cancel = setWakingTimeout(giveUp, waitMs);
    return callEndpoint(request, { transport, timeoutMs: 0, signal: deadline.signal }).finally(
      cancel,
    );
  }
}
