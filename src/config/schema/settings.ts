/** The schema as a list, from which the flags, the secrets and the manual's reference are made. */

import type * as z from "zod";
import type { SettingPath } from "../problems.js";
import { configSchema } from "./config.js";
import { type Declaration, declarationOf } from "./setting.js";

const TYPE_NAMES = {
  string: "text",
  number: "number",
  boolean: "boolean",
  array: "list",
  record: "map",
  object: "object",
} as const;

export interface Setting extends Declaration {
  /** The keys that lead to the setting. `*` stands for a name that the user chooses. */
  readonly path: readonly string[];
  /** The path with dots, such as `upstreams.*.oauth1.realm`. */
  readonly name: string;
  /** The kinds of value that the setting takes, besides its `choices`. */
  readonly types: readonly (typeof TYPE_NAMES)[keyof typeof TYPE_NAMES][];
  readonly choices: readonly unknown[];
}

const SETTINGS = settingsIn(configSchema, []);

/** Returns every setting in the schema's order, with each section before its members. */
export function allSettings(): readonly Setting[] {
  return SETTINGS;
}

/** Returns the setting at a path in a config, or the list or map that the path leads into. */
export function settingAt(path: SettingPath): Setting | undefined {
  const found = SETTINGS.findLast((each) => startsWith(path, each.path));
  const isUnknownMember = found?.types.includes("object") && path.length > found.path.length;
  const isUnknownInUpstream = found?.name === "upstreams" && path.length > 2;
  return isUnknownMember || isUnknownInUpstream ? undefined : found;
}

/** Returns the names of the settings directly inside the section at a path in a config. */
export function namesIn(path: SettingPath): string[] {
  return SETTINGS.filter(
    (each) => each.path.length === path.length + 1 && startsWith(path, each.path.slice(0, -1)),
  ).flatMap((each) => each.path.slice(-1));
}

function startsWith(path: SettingPath, pattern: readonly string[]): boolean {
  return pattern.every((key, index) => key === "*" || key === path[index]);
}

function settingsIn(schema: z.core.$ZodType, path: readonly string[]): Setting[] {
  const forms = formsOf(schema);
  const members = forms.flatMap((form) => {
    if (form.type === "record") return settingsIn(form.valueType, [...path, "*"]);
    const shape = form.type === "object" ? Object.entries(form.shape) : [];
    return shape.flatMap(([key, member]) => settingsIn(member, [...path, key]));
  });
  const declaration = declarationOf(schema);
  if (declaration === undefined) return members;
  const types = forms.flatMap(({ type }) => Reflect.get(TYPE_NAMES, type) ?? []);
  const choices = forms.flatMap((form): unknown[] => {
    if (form.type === "enum") return Object.values(form.entries);
    return form.type === "literal" ? form.values : [];
  });
  return [{ ...declaration, path, name: path.join("."), types, choices }, ...members];
}

/** Returns the definition of each form that a value may take, without zod's wrappers. */
function formsOf(schema: z.core.$ZodType): z.core.$ZodTypes["_zod"]["def"][] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === "optional") return formsOf(def.innerType);
  if (def.type === "pipe") return formsOf(def.out);
  return def.type === "union" ? def.options.flatMap(formsOf) : [def];
}
