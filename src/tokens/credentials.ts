import { StateError } from "../config/state.js";
import type { OAuth1Settings, Upstream } from "../config/types.js";
import { overrideHeaders } from "../net/headers.js";
import type { SigningOptions } from "../oauth1/options.js";
import type { WireRequest } from "../oauth1/request.js";
import { type Signature, sign } from "../oauth1/sign.js";
import { BearerTokens } from "./bearer-tokens.js";
import { loginRequired } from "./errors.js";
import type { TokenStore } from "./store.js";

export type Credentials =
  | { readonly kind: "oauth1"; readonly signing: SigningOptions }
  | { readonly kind: "oauth2"; readonly accessToken: string; discard(): void };

export interface Authorized {
  readonly request: WireRequest;
  /** Undefined unless the request was signed with OAuth 1. */
  readonly working: Signature | undefined;
}

/** Finds what an upstream's requests are authorized with right now. */
export class CredentialSource {
  readonly store: TokenStore;
  readonly #bearers = new WeakMap<Upstream, BearerTokens>();

  constructor(store: TokenStore) {
    this.store = store;
  }

  /** Returns a promise only for OAuth 2, which may have to fetch a token. */
  credentialsFor(upstream: Upstream): Credentials | Promise<Credentials> {
    const { auth } = upstream;
    if (auth.kind === "oauth1") {
      return needsLogin(upstream)
        ? { kind: "oauth1", signing: this.signingFor(upstream, auth) }
        : auth;
    }
    const bearer = this.#bearers.get(upstream) ?? new BearerTokens(upstream, auth, this.store);
    this.#bearers.set(upstream, bearer);
    return bearer.accessToken().then(
      (accessToken) => ({
        kind: "oauth2",
        accessToken,
        discard: () => bearer.discard(accessToken),
      }),
      (error: unknown) => failAsLoginRequired(error, upstream),
    );
  }

  signingFor(upstream: Upstream, { signing }: OAuth1Settings): SigningOptions {
    if (!needsLogin(upstream)) return signing;
    try {
      const stored = this.store.get(upstream);
      if (stored?.kind !== "oauth1") {
        throw loginRequired(upstream.name, `"${upstream.name}" has no token yet.`);
      }
      return { ...signing, token: stored.token, tokenSecret: stored.tokenSecret };
    } catch (error) {
      return failAsLoginRequired(error, upstream);
    }
  }
}

/** Whether the upstream's token comes from `login`. A token in the config wins. */
export function needsLogin({ auth }: Upstream): boolean {
  if (auth.kind === "oauth2") return auth.grant === "authorization_code";
  return auth.login !== undefined && auth.signing.token === undefined;
}

export function applyCredentials(request: WireRequest, credentials: Credentials): Authorized {
  if (credentials.kind === "oauth1") return sign(request, credentials.signing);
  const bearer = `Bearer ${credentials.accessToken}`;
  const headers = overrideHeaders(request.headers, [["Authorization", bearer]]);
  return { request: { ...request, headers }, working: undefined };
}

function failAsLoginRequired(error: unknown, { name }: Upstream): never {
  throw error instanceof StateError ? loginRequired(name, error.message) : error;
}
