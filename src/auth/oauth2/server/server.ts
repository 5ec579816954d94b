import type { OAuth2Settings, Upstream } from "../../../config/types.js";
import { encodeForm } from "../../../http/form.js";
import { FORM_TYPE } from "../../../http/media-type.js";
import type { Pair, WireRequest } from "../../../http/message.js";
import { splitUrl } from "../../../http/url.js";
import { endpointOf } from "../../../net/endpoint.js";
import { timeoutFailure } from "../../../net/failure/failure.js";
import type { HttpResponse } from "../../../net/send.js";
import { setWakingTimeout } from "../../../platform/waking-time.js";
import { secretsInRequest } from "../../../secrets/message-secrets.js";
import { upstreamSecrets } from "../../../secrets/upstream-secrets.js";
import type { SessionServices } from "../../scheme.js";
import type { OAuth2Token } from "../../store/format.js";
import { callEndpoint, headersFor } from "../../token-endpoint.js";
import { createDpopKey, Prover } from "../dpop.js";
import type { Fields } from "./authentication.js";
import { authenticate } from "./authentication.js";
import type { EndpointName } from "./discovery.js";
import { Endpoints } from "./discovery.js";
import { refusalOf, ServerRefusal } from "./refusal.js";
import type { EndpointResponse } from "./response.js";
import { isSuccess, readResponse, secretsIn, tokenIn } from "./response.js";

export interface PostOptions {
  /** Made anew for each sending, since an assertion in them works only once. */
  readonly fields: (url: string) => Fields | Promise<Fields>;
  /** Whether a response that is a success holds what was asked for. */
  readonly isUsable: (response: EndpointResponse) => boolean;
  readonly dpopKey?: string | undefined;
  /** The request ends an earlier token, so its response is awaited after the callers have given up. */
  readonly isIrrevocable?: boolean;
}

const IRREVOCABLE_WAIT_MS = 30_000;

/** An upstream's authorization server, as its client reaches it. */
export class AuthorizationServer {
  readonly settings: OAuth2Settings;
  readonly endpoints: Endpoints;
  /** The secrets in the upstream's settings, which the server may echo. */
  readonly secrets: readonly string[];
  readonly #upstream: Upstream;
  readonly #observe: SessionServices["observe"];
  readonly #prover: Prover;

  constructor(upstream: Upstream, settings: OAuth2Settings, observe: SessionServices["observe"]) {
    this.settings = settings;
    this.endpoints = new Endpoints(upstream, settings);
    this.secrets = upstreamSecrets(upstream);
    this.#upstream = upstream;
    this.#observe = observe;
    this.#prover = new Prover(settings);
  }

  /** Every grant ends here. `previous` is the token that is being refreshed. */
  async requestToken(
    fields: PostOptions["fields"],
    { previous, isIrrevocable = false }: { previous?: OAuth2Token; isIrrevocable?: boolean } = {},
  ): Promise<OAuth2Token> {
    const { settings } = this;
    const dpopKey = previous?.dpopKey ?? (settings.dpop ? createDpopKey() : undefined);
    const response = await this.post("tokenUrl", {
      fields: async (url) => ({ ...settings.params, ...(await fields(url)) }),
      isUsable: (given) => tokenIn(given, settings, previous).accessToken !== "",
      dpopKey,
      isIrrevocable,
    });
    return { ...tokenIn(response, settings, previous), dpopKey, username: previous?.username };
  }

  /** Posts as the client. It throws a `ServerRefusal` unless the response is usable. */
  async post(endpoint: EndpointName, options: PostOptions): Promise<EndpointResponse> {
    const url = await this.endpoints.require(endpoint);
    try {
      return await this.#postOnce(endpoint, url, options);
    } catch (error) {
      // RFC 9449 section 8.
      const wantsNonce = error instanceof ServerRefusal && error.problem === "use_dpop_nonce";
      if (!wantsNonce || options.dpopKey === undefined) throw error;
      return this.#postOnce(endpoint, url, options);
    }
  }

  async #postOnce(
    endpoint: EndpointName,
    url: string,
    options: PostOptions,
  ): Promise<EndpointResponse> {
    const { settings } = this;
    const client = await authenticate(settings, await this.endpoints.require("tokenUrl"));
    const fields = { ...(await options.fields(url)), ...client.fields };
    const request = await this.#buildRequest(url, fields, client.headers, options.dpopKey);
    const began = performance.now();
    const response = readResponse(await this.#send(request, options));
    this.#prover.takeNonce(response.headers);

    const { accessToken } = tokenIn(response, settings);
    const sent = [...this.secrets, ...secretsInRequest(request)];
    const issued = secretsIn(response);
    const secrets = [...sent, ...issued, accessToken];
    const refusal =
      isSuccess(response) && options.isUsable(response)
        ? undefined
        : refusalOf(
            { upstream: this.#upstream, settings, endpoint, url, fields, secrets },
            response,
          );
    const isRoutine = /^(?:authorization_pending|slow_down|use_dpop_nonce)$/.test(
      response.error ?? "",
    );
    this.#observe({
      sent: { request, signatureDetails: undefined },
      secrets: { ...Object.fromEntries(issued.entries()), accessToken },
      response,
      began,
      refusal:
        refusal && !isRoutine ? { cause: refusal.reason, message: refusal.message } : undefined,
    });
    if (refusal) throw refusal;
    return response;
  }

  async #buildRequest(
    url: string,
    fields: Fields,
    authentication: readonly Pair[],
    dpopKey: string | undefined,
  ): Promise<WireRequest> {
    const isJson = this.settings.tokenFormat === "json";
    const pairs = Object.entries(fields).flatMap(([name, value]): Pair[] =>
      value === undefined ? [] : [[name, value]],
    );
    const headers: Pair[] = [
      ["Accept", "application/json"],
      ["Content-Type", isJson ? "application/json" : FORM_TYPE],
      ...headersFor(this.#upstream, [url]),
      ...authentication,
    ];
    const body = Buffer.from(isJson ? JSON.stringify(fields) : encodeForm(pairs));
    const request = { ...splitUrl(url), method: "POST", headers, body };
    if (dpopKey) headers.push(await this.#prover.prove(dpopKey, request));
    return request;
  }

  async #send(request: WireRequest, { isIrrevocable }: PostOptions): Promise<HttpResponse> {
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
