/** The response to an app's own token request. */
import type { Upstream } from "../../config/types.js";
import type { Pair } from "../../http/message.js";
import { type JsonObject, mergePatch, nestedAt } from "../../platform/json.js";
import { scopesIn } from "../oauth2/scopes.js";
import { ACCESS_PREFIX, REFRESH_PREFIX } from "./app-token.js";
import { valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";

/** A placeholder never expires, but an SDK needs a number. */
const LIFETIME_SECONDS = 3600;

/** Returns a token response (RFC 6749 section 5.1), from the real one's `fields` and those `asked`. */
export function placeholderResponse(
  upstream: Upstream,
  fields: JsonObject,
  asked: readonly Pair[],
): JsonObject {
  const { name } = upstream;
  const settings = standInOf(upstream).bearer;
  const granted = fields.scope === undefined ? settings?.scope : [fields.scope].flat().join(" ");
  const [wanted] = valuesOf(asked, "scope");
  // Some libraries refuse a scope that differs from the one that they asked for.
  const isCovered =
    wanted &&
    (granted === undefined || scopesIn(wanted).every((each) => scopesIn(granted).includes(each)));
  const scope = (isCovered ? wanted : granted) ?? "";
  // An app that logs in with a password needs a refresh token to name the same user again.
  const mayRefresh = valuesOf(asked, "refresh_token", "username").length > 0;
  const response = {
    ...fields,
    access_token: ACCESS_PREFIX + name,
    [settings?.tokenField ?? "access_token"]: ACCESS_PREFIX + name,
    token_type: fields.token_type ?? "Bearer",
    expires_in: LIFETIME_SECONDS,
    scope: Array.isArray(fields.scope) ? scopesIn(scope) : scope,
    ...(mayRefresh && { refresh_token: REFRESH_PREFIX + name }),
  };
  return Object.entries(response).map(nested).reduce(mergePatch, {}) as JsonObject;
}

/** Turns a kept field such as `team.id` back into an object. */
function nested([name, value]: [string, unknown]): unknown {
  return nestedAt(/^\w+(?:\.\w+)+$/.test(name) ? name.split(".") : [name], value);
}
