import { ConfigEdit } from "../../config/edit/config-edit.js";
import type { MemberPath } from "../../config/edit/json-text.js";
import { literal, variableName } from "../../config/edit/new-upstream.js";
import type { ConfigSource } from "../../config/load.js";
import { SettingError } from "../../config/problems.js";
import type { Upstream } from "../../config/types.js";
import { type JsonObject, mapStrings } from "../../platform/json.js";
import type { DoctorReport } from "../../traffic/record-types.js";
import { movedFrom } from "../fix.js";

/** What a fix may take away, and the user may have no other copy of. */
const REMOVABLE_CREDENTIALS = ["token", "tokenSecret"];

/**
 * Returns the edit that puts a report's fix into the config. Nothing is written until it is saved.
 */
export function editForFix(
  source: ConfigSource,
  { name, auth }: Upstream,
  fix: DoctorReport["fix"],
): ConfigEdit {
  const edit = new ConfigEdit(configFileOf(source));
  const section = ["upstreams", name, auth.kind];
  if (edit.written(["upstreams", name]) === undefined)
    throw new SettingError(`${edit.file} no longer has "${name}". Run doctor again.`);
  const settings = Object.keys(fix ?? {});
  const movesToken = settings.some((setting) => REMOVABLE_CREDENTIALS.includes(setting));
  if (movesToken && edit.written([...section, "apiKey"]) !== undefined)
    throw new SettingError("The fix changes a part of apiKey. Make that change yourself.");

  const patch: JsonObject = {};
  for (const [setting, value] of Object.entries(fix ?? {})) {
    const partner = settings.find((other) => value === movedFrom(other));
    if (partner === undefined) patch[setting] = value;
    else if (setting < partner) edit.swap([...section, setting], [...section, partner]);
  }
  for (const setting of REMOVABLE_CREDENTIALS) {
    if (patch[setting] === null)
      keepAside(edit, [...section, setting], variableName(name, `unused.${setting}`));
  }
  // A value may be the provider's, and must not name one of the user's variables or files.
  edit.patch(section, mapStrings(patch, literal) as JsonObject);
  return edit;
}

export function configFileOf(source: ConfigSource): string {
  if ("file" in source) return source.file;
  throw new SettingError(
    `A fix can be written only to a config file, and these settings come from ${source.name}. Make the change there yourself, or write a file with "countersign init".`,
  );
}

/**
 * Keeps a setting's value before a fix replaces it. A value that is written out moves to `.env`.
 * One that names a variable stays where it is.
 */
function keepAside(edit: ConfigEdit, path: MemberPath, variable: string): void {
  const written = edit.written(path);
  if (typeof written !== "string" || /^(?:\$\{[^}]*\})?$/.test(written)) return;
  edit.addVariable(variable, written);
}
