/** Finds the variables that a request fills, by searching its scripts as text. */
import type { Item } from "../../collection.js";

/** Matches `pm.environment.set("name", value)`, `bru.setVar(…)` and the tools' other setters. */
const SETTER = /\.set\w{0,30}\(\s*["'`]([^"'`\n]{1,200})["'`]\s*,\s*([^;\n]{0,200})/g;

/** Matches the usual ways to write a field of the response's body, and captures its path. */
const BODY_FIELD =
  /^(?:\w+\.response\.json\(\)|JSON\.parse\(\w+\)|\$?res\.(?:body|getBody\(\))|\w+)\.(\w+(?:\.\w+)*)\s*(?:\)|$)/;

/** Returns each variable that an item sets, with the response's field if that is plain to see. */
export function outputsOf({
  id,
  scripts = [],
  outputs = [],
}: Item): Map<string, string | undefined> {
  const assigned = scripts.flatMap((code) =>
    Array.from(code.matchAll(SETTER), ([, name = "", value = ""]) => [name, value] as const),
  );
  const all = [...assigned, ...outputs, ...(id ? [[id, ""] as const] : [])];
  return new Map(all.map(([name, value]) => [name, BODY_FIELD.exec(value)?.[1]]));
}
