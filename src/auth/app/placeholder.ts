/**
 * The tokens that an app gets in place of real ones. Each names its upstream and holds no secret, so
 * it picks the same account when it comes back, even after a restart.
 */
import type { TextMap, Upstream } from "../../config/types.js";
import type { Pair } from "../../http/message.js";
import { type JsonObject, mergePatch } from "../../platform/json.js";
import { valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";

const ACCESS = "countersign-placeholder.";
const REFRESH = "countersign-refresh-placeholder.";

/** A placeholder never expires, but an SDK needs a number. */
const LIFETIME_SECONDS = 3600;

export function isPlaceholderOf({ name }: Upstream, token: string): boolean {
  return token === ACCESS + name || token === REFRESH + name;
}

/** Returns a token response (RFC 6749 section 5.1), from the real one's `fields` and those `asked`. */
export function placeholderResponse(
  upstream: Upstream,
  fields: TextMap,
  asked: readonly Pair[],
): JsonObject {
  const { name } = upstream;
  const settings = standInOf(upstream).bearer;
  const granted = fields.scope ?? settings?.scope;
  const [wanted] = valuesOf(asked, "scope");
  // Some libraries refuse a scope that differs from the one that they asked for.
  const isCovered = wanted
    ?.split(" ")
    .every((each) => granted?.split(/[ ,]/).includes(each) ?? true);
  const response = {
    ...fields,
    access_token: ACCESS + name,
    [settings?.tokenField ?? "access_token"]: ACCESS + name,
    // Some libraries know only their own provider's spelling.
    token_type: fields.token_type?.toLowerCase() === "bearer" ? fields.token_type : "Bearer",
    expires_in: LIFETIME_SECONDS,
    scope: (isCovered ? wanted : granted) ?? "",
    ...(valuesOf(asked, "refresh_token").length > 0 && { refresh_token: REFRESH + name }),
  };
  return Object.entries(response).map(nested).reduce(mergePatch, {}) as JsonObject;
}

/** Turns a kept field such as `team.id` back into an object. */
function nested([name, value]: [string, unknown]): unknown {
  const path = /^\w+(?:\.\w+)+$/.test(name) ? name.split(".") : [name];
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}
