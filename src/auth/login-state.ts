import type { Upstream } from "../config/types.js";
import { upstreamSecrets } from "../secrets/upstream-secrets.js";
import { keptFields } from "./kept-fields.js";
import type { LoginState } from "./scheme.js";
import type { StoredToken } from "./store/format.js";

/** Describes a stored login. Its fields are filtered again, since an earlier release kept more. */
export function loggedIn(upstream: Upstream, token: StoredToken): LoginState {
  const day = new Date(token.obtainedAt).toISOString().slice(0, 10);
  const extra = keptFields(token.extra ?? {}, upstreamSecrets(upstream));
  return {
    state: "logged_in",
    description: `logged in, token from ${day}`,
    ...(Object.keys(extra).length > 0 && { extra }),
  };
}

export function needsLogin({ name }: Upstream, cause = "not logged in"): LoginState {
  return { state: "login_required", description: `${cause}; run: countersign login ${name}` };
}
