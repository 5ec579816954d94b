/** Reads the parts of auth that the tools write in nearly the same way. */
import type { JsonObject } from "../../platform/json.js";
import {
  type Auth,
  LEFT_EMPTY,
  NO_AUTH,
  type OAuth,
  type Pairs,
  type Settings,
} from "../collection.js";
import { settingsIn, textOf } from "../read/fields.js";

/** Returns the extra headers or parameters of the consent page, the token request or the refresh. */
export type ExtraRows = (step: "auth" | "token" | "refresh", inHeader: boolean) => Pairs;

/** With these values, a field asks for what Countersign does anyway. */
const USUAL_VALUE = /^(?:|false|null|1\.0a?|S256|code)$/i;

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

/** Returns where a token goes. A prefix is written without the space that follows it. */
export function tokenPlacement(query: string | undefined, prefix: string | undefined): Settings {
  if (query !== undefined) return { "send.query": query || "access_token" };
  if (prefix === undefined || /^bearer$/i.test(prefix)) return {};
  return { "send.prefix": prefix && `${prefix} ` };
}

/** Returns the settings for a login's extra headers and parameters, and notes on those that have none. */
export function extraParameters(rows: ExtraRows): { settings: Settings; notes: string[] } {
  return {
    settings: {
      ...settingsIn("authorizeParams", rows("auth", false)),
      ...settingsIn("params", rows("token", false)),
      ...settingsIn("steps.token.headers", [...new Map(rows("token", true))]),
      ...settingsIn("steps.refresh.params", rows("refresh", false)),
      ...settingsIn("steps.refresh.headers", [...new Map(rows("refresh", true))]),
    },
    notes: rows("auth", true).map(
      ([name]) => `Left out: the consent page's header ${name}, which a browser cannot send.`,
    ),
  };
}

/** Returns a note for each field that has a value, and that neither `table` nor `others` names. */
export function notesOnUnread(
  fields: JsonObject,
  table: Readonly<Record<string, string>>,
  others: readonly string[],
): string[] {
  const read = ["type", ...others, ...Object.values(table).map((path) => path.split(".")[0])];
  return Object.entries(fields)
    .filter(
      ([name, value]) => !read.includes(name) && !USUAL_VALUE.test(textOf(value ?? "") ?? "set"),
    )
    .map(([name]) => `Left out: the auth field ${JSON.stringify(name)}.`);
}
