import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { encodeText } from "../../http/encoding.js";
import { appendFields, splitField, splitFields } from "../../http/form.js";
import { findHeader, headerValues, isNamed, overrideHeaders } from "../../http/headers.js";
import type { WireRequest } from "../../http/message.js";
import type { HttpResponse } from "../../net/send.js";
import { withoutAppToken } from "../app/app-token.js";
import type { Authorized, Credentials, NamedSecrets, Retry, TokenFacts } from "../scheme.js";
import { MAX_RESENT_BYTES } from "../scheme.js";
import type { OAuth2Token } from "../store/format.js";
import { isPlainForm, withoutOAuth1Signature } from "./bridge.js";
import type { Prover } from "./dpop.js";
import { DEAD_TOKEN_CAUSES, saysTokenIsDead } from "./refusals.js";
import { statedExpiry } from "./token.js";
import type { TokenCache } from "./tokens/cache.js";

const API_ADDRESS_FIELD = /^(?:instance_?url|api_?(?:domain|url|endpoint|base_?ur[il]\w*))$/i;

/** What one session's credentials have in common. */
export interface BearerContext {
  readonly upstream: Upstream;
  readonly settings: OAuth2Settings;
  readonly cache: TokenCache;
  readonly prover: Prover;
}

/** Authorizes a request with an access token: RFC 6750, RFC 9449, or where `send` says. */
export class BearerCredentials implements Credentials {
  readonly secrets: NamedSecrets;
  readonly token: TokenFacts;
  readonly #token: OAuth2Token;
  readonly #context: BearerContext;
  readonly #dpopKey: string | undefined;
  readonly #send: OAuth2Settings["send"];

  constructor(token: OAuth2Token, context: BearerContext) {
    const { accessToken, refreshToken, obtainedAt, extra } = token;
    this.#token = token;
    this.#context = context;
    this.#dpopKey = token.isUnbound ? undefined : token.dpopKey;
    const send = this.#dpopKey
      ? { header: "Authorization", prefix: "DPoP " }
      : context.settings.send;
    this.#send = send;
    // The secret of a registered client is in no config.
    this.secrets = { accessToken, refreshToken, clientSecret: context.settings.clientSecret };
    this.token = {
      placement: "query" in send ? `?${send.query}=` : `${send.header}: ${send.prefix}`.trim(),
      obtainedAt: obtainedAt || undefined,
      expiresAt: statedExpiry(token),
      scope: extra?.scope,
      apiAddress: Object.entries(extra ?? {}).find(([name]) => API_ADDRESS_FIELD.test(name)),
    };
  }

  needsBody(): boolean {
    return false;
  }

  /** Returns how much of a body to hold. A form may have an old app's signature, and any body may be resent. */
  wantsBodyUpTo(request: WireRequest): number {
    if (isPlainForm(request)) return Number.POSITIVE_INFINITY;
    return this.#context.settings.resend || this.#dpopKey ? MAX_RESENT_BYTES : 0;
  }

  authorize(given: WireRequest): Authorized | Promise<Authorized> {
    const { upstream } = this.#context;
    const request = this.#withToken(withoutAppToken(withoutOAuth1Signature(given), upstream));
    if (this.#dpopKey === undefined) return { request, signatureDetails: undefined };
    return this.#context.prover
      .prove(this.#dpopKey, request, this.#token.accessToken)
      .then((proof) => ({
        request: { ...request, headers: overrideHeaders(request.headers, [proof]) },
        signatureDetails: undefined,
      }));
  }

  onResponse({ status, headers }: Pick<HttpResponse, "status" | "headers">): Retry | undefined {
    const { prover, cache, settings } = this.#context;
    const hasNonce = this.#dpopKey !== undefined && prover.takeNonce(headers);
    const challenge = headerValues(headers, "www-authenticate").join();
    // RFC 9449 section 9.
    if (status === 401 && hasNonce && challenge.includes("use_dpop_nonce")) {
      return { reason: "nonce", credentials: async () => this };
    }
    // A new token would lack the scope too (RFC 6750 section 3.1).
    const isListed =
      settings.renewOn?.includes(status) && !challenge.includes("insufficient_scope");
    if (status !== 401 && !isListed && !(challenge && saysTokenIsDead(challenge))) return undefined;
    cache.reject(this.#token);
    // With any other status, the API may have acted on the request.
    if (!settings.resend || status < 400 || status > 499) return undefined;
    return {
      reason: "token",
      credentials: async () => {
        const next = await cache.replacementFor(this.#token);
        return next && new BearerCredentials(next, this.#context);
      },
    };
  }

  onDiagnosis(cause: string): void {
    if (DEAD_TOKEN_CAUSES.includes(cause)) this.#context.cache.reject(this.#token);
  }

  renewalFailure(): unknown {
    return this.#context.cache.renewalFailure(this.#token);
  }

  /** Adds the token, and removes the client's Authorization header. A configured one may stay beside `send`. */
  #withToken(request: WireRequest): WireRequest {
    const send = this.#send;
    const { accessToken } = this.#token;
    const isConfigured = findHeader(this.#context.upstream.headers, "authorization") !== undefined;
    const headers = isConfigured
      ? request.headers
      : request.headers.filter((header) => !isNamed(header, "authorization"));
    if ("header" in send) {
      return {
        ...request,
        headers: overrideHeaders(headers, [[send.header, send.prefix + accessToken]]),
      };
    }
    const name = encodeText(send.query);
    const others =
      request.query &&
      splitFields(request.query)
        .filter((field) => splitField(field)[0] !== name)
        .join("&");
    return {
      ...request,
      headers,
      query: appendFields(others, `${name}=${encodeText(accessToken)}`),
    };
  }
}
