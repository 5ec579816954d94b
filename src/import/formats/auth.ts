/** Reads the kinds of auth that send a fixed token or key, or that the proxy does not supply. */
import type { JsonObject } from "../../platform/json.js";
import { type Auth, LEFT_EMPTY, NO_AUTH, type OAuth, type Settings } from "../collection.js";
import { textOf } from "../read/fields.js";

/** Reads a kind of auth that is not OAuth. Each tool has its word for inheriting, and for none. */
export function simpleAuth(type: unknown, fields: JsonObject): Auth | undefined {
  const name = textOf(type)?.toLowerCase();
  const field = (key: string): string => textOf(fields[key]) ?? "";
  if (!name || name === "inherit") return undefined;
  if (name === "none" || name === "noauth") return NO_AUTH;
  if (name === "basic") return { other: name, basic: [field("username"), field("password")] };
  if (name === "bearer") {
    const token = field("token") || LEFT_EMPTY;
    return fixedToken("header", "Authorization", `${field("prefix") || "Bearer"} ${token}`);
  }
  if (name !== "apikey") return { other: /^[\w-]{1,20}$/.test(name) ? name : "unknown" };
  const place = field("in") || field("placement") || field("addTo");
  return fixedToken(place, field("key") || "Authorization", field("value"));
}

/** Returns the auth that sends `value` as it is, in the header, parameter or cookie called `name`. */
export function fixedToken(place: string, name: string, value: string): OAuth {
  const send = /^query/i.test(place)
    ? { "send.query": name }
    : place === "cookie"
      ? { "send.header": "Cookie", "send.prefix": `${name}=` }
      : { "send.header": name };
  return { scheme: "oauth2", settings: { accessToken: value || LEFT_EMPTY, ...send } };
}

/** A credential that a request sends, and its place, such as `header` or `query`. */
export type Key = readonly [place: string, name: string, value: string];

/** Adds credentials that an API needs beside the token. The config can hold only headers. */
export function withKeys(auth: OAuth, keys: readonly Key[]): OAuth {
  const settings: Record<string, Settings[string]> = { ...auth.settings };
  const notes = [...(auth.notes ?? [])];
  for (const [place, name, value] of keys) {
    if (place === "header" && !/^authorization$/i.test(name))
      settings[`headers.${name}`] ??= value || LEFT_EMPTY;
    else
      notes.push(
        `Left out: ${JSON.stringify(name)} (${place}), which the API needs as well. Send it from your client.`,
      );
  }
  return { ...auth, settings, notes };
}

/** Returns where a token goes. A prefix is written without the space that follows it. */
export function tokenPlacement(query: string | undefined, prefix: string | undefined): Settings {
  if (query !== undefined) return { "send.query": query || "access_token" };
  if (prefix === undefined || /^bearer$/i.test(prefix)) return {};
  return { "send.prefix": prefix && `${prefix} ` };
}
