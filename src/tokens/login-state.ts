import type { Upstream } from "../config/types.js";
import { hasExpired } from "./bearer-tokens.js";
import { needsLogin } from "./credentials.js";
import type { TokenStore } from "./store.js";

export interface LoginState {
  readonly state:
    | "configured"
    | "two_legged"
    | "client_credentials"
    | "logged_in"
    | "login_required";
  readonly description: string;
}

/** Where an upstream's token comes from. It throws a `StateError` if the store is damaged. */
export function loginStateOf(upstream: Upstream, store: TokenStore): LoginState {
  const { auth, name } = upstream;
  if (!needsLogin(upstream)) {
    if (auth.kind === "oauth2")
      return { state: "client_credentials", description: "client credentials" };
    return auth.signing.token
      ? { state: "configured", description: "token from the config" }
      : { state: "two_legged", description: "two-legged, no token" };
  }
  const token = store.get(upstream);
  const hasLapsed = token?.kind === "oauth2" && !token.refreshToken && hasExpired(token);
  if (token === undefined || hasLapsed) {
    const cause = hasLapsed ? "token expired" : "not logged in";
    return { state: "login_required", description: `${cause}; run: countersign login ${name}` };
  }
  const day = new Date(token.obtainedAt).toISOString().slice(0, 10);
  return { state: "logged_in", description: `logged in, token from ${day}` };
}

export function methodOf({ auth }: Upstream): string {
  return auth.kind === "oauth1" ? String(auth.signing.signatureMethod) : "OAuth 2";
}
