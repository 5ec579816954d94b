/** Exports keep loosely to their schemas, so a field of the wrong type counts as absent. */
import { isObject, type JsonObject, valueAt } from "../../platform/json.js";
import type { Pairs, Settings } from "../collection.js";

export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function objectsOf(value: unknown): JsonObject[] {
  return listOf(value).filter(isObject);
}

/** Returns a value as trimmed text. A number that may have lost digits is no text. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === "string") return value.trim();
  return Number.isSafeInteger(value) || typeof value === "boolean" ? String(value) : undefined;
}

export function isOn(value: unknown): boolean {
  return textOf(value) === "true";
}

/** Reads each setting from the field that `fields` names. A dot leads into an object. */
export function settingsAt(source: unknown, fields: Readonly<Record<string, string>>): Settings {
  const settings = Object.entries(fields).map(([setting, field]) => [
    setting,
    textOf(valueAt(source, field.split("."))),
  ]);
  return Object.fromEntries(settings);
}

/** Returns the settings inside `section`, such as `params`. A repeated name gives a list. */
export function settingsIn(section: string, pairs: Pairs): Settings {
  const lists = new Map<string, string[]>();
  for (const [name, value] of pairs) {
    const setting = `${section}.${name}`;
    if (value !== "") lists.set(setting, [...new Set(lists.get(setting)).add(value)]);
  }
  return Object.fromEntries(
    Array.from(lists, ([setting, list]) => [setting, list.length > 1 ? list : list[0]]),
  );
}

/** Returns the rows of a table of names and values, without those that are switched off. */
export function enabledPairs(rows: unknown, readValue = textOf): Pairs {
  if (isObject(rows))
    return Object.entries(rows).map(([name, value]) => [name, readValue(value) ?? ""]);
  return objectsOf(rows)
    .filter((row) => textOf(row.enabled) !== "false" && !isOn(row.disabled))
    .flatMap((row) => {
      const name = textOf(row.key) || textOf(row.name) || textOf(row.id);
      return name ? [[name, readValue(row.value) ?? ""] as const] : [];
    });
}

/** Returns a table's enabled rows by name. Of two with one name, the later wins. */
export function enabledRows(rows: unknown, readValue = textOf): Map<string, string> {
  return new Map(enabledPairs(rows, readValue));
}

/** Returns the texts among `values` that are not empty. */
export function textsOf(values: readonly unknown[]): string[] {
  return values.flatMap((value) => textOf(value) || []);
}
