import type { TextMap } from "../config/types.js";
import type { Pair } from "../http/message.js";
import type { JsonObject } from "../platform/json.js";
import type { Secrets } from "../secrets/known-secrets.js";
import { Masker } from "../secrets/masker.js";
import { mayBeSecret } from "../secrets/message-secrets.js";

const PROTOCOL_FIELD = /(?:^|\.)(?:ok|code|state|iss|expires_?(?:in|at))$/i;
const CHECKED_BY_SDKS = /^ok$|.expires_?in$|expires_?at$/i;
const MAX_FIELDS = 40;
const MAX_LENGTH = 1000;
const MAX_DEPTH = 4;

/**
 * Returns the fields that came with a token and are worth showing, such as a user's ID or the API's
 * address. A field that holds a secret is left out, since a provider may repeat one under any name.
 */
export function keptFields(fields: JsonObject, secrets: Secrets): TextMap {
  const masker = new Masker(secrets);
  const kept = flatten(fields).filter(
    ([name, value]) =>
      name.length + value.length <= MAX_LENGTH &&
      !PROTOCOL_FIELD.test(name) &&
      !mayBeSecret([name, value]) &&
      !(value && secrets.includes(value)) &&
      masker.text(value) === value,
  );
  return Object.fromEntries(kept.slice(0, MAX_FIELDS));
}

/**
 * Returns what a placeholder response needs besides the `kept` text, since SDKs rely on their own
 * provider's habits: numbers and lists as they came, a flag for success, and the spelling of "Bearer".
 */
export function typedFields(fields: JsonObject, kept: TextMap): JsonObject {
  const typed = Object.entries(fields).filter(([name, value]) =>
    typeof value === "string"
      ? name === "token_type" && value !== "Bearer" && /^bearer$/i.test(value)
      : Object.hasOwn(kept, name) || (typeof value !== "object" && CHECKED_BY_SDKS.test(name)),
  );
  return Object.fromEntries(typed.slice(0, MAX_FIELDS));
}

/** Returns each plain value as text, under a name such as `authed_user.id`. */
export function flatten(fields: object, prefix = "", depth = 1): Pair[] {
  return Object.entries(fields).flatMap(([name, value]: [string, unknown]): Pair[] => {
    if (typeof value !== "object") return [[prefix + name, String(value)]];
    const isList = Array.isArray(value) && value.every((item) => typeof item === "string");
    if (isList) return [[prefix + name, value.join(" ")]];
    return value && depth < MAX_DEPTH ? flatten(value, `${prefix}${name}.`, depth + 1) : [];
  });
}
