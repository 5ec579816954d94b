/** The flags that the schema gives to settings. Each can also come from its `COUNTERSIGN_*` variable. */

import { literal } from "../../config/edit/new-upstream.js";
import type { ConfigError } from "../../config/problems.js";
import { isSecretSetting } from "../../config/schema/secrets.js";
import { allSettings, type Setting } from "../../config/schema/settings.js";
import { type JsonObject, mergePatch, nestedAt, valueAt } from "../../platform/json.js";
import { type TextOption, text } from "./options.js";

type FlagTable = Readonly<Record<string, Setting>>;
export type Flags = Readonly<Record<string, unknown>>;

export const FLAGS_SOURCE = "flags";

const UPSTREAM = "upstreams.*.";

/** Lists the flags that are laid over any config. */
export const SERVER_FLAGS = flagsWhere(({ name }) => !name.startsWith(UPSTREAM));

/** Lists the flags that describe one upstream, in place of a config file. */
export const UPSTREAM_FLAGS = flagsWhere(({ name }) => name.startsWith(UPSTREAM));

/** Lists the flags that answer the questions of `init`. */
export const INIT_FLAGS = flagsWhere(({ init }) => init === true);

const IN_OAUTH1 = flagsWhere(({ path }) => path.includes("oauth1"));
const IN_OAUTH2 = flagsWhere(({ path }) => path.includes("oauth2"));

function flagsWhere(isWanted: (setting: Setting) => boolean): FlagTable {
  const settings = allSettings().filter(isWanted);
  return Object.fromEntries(settings.flatMap((each) => (each.flag ? [[each.flag, each]] : [])));
}

/** Returns the scheme that has a flag's setting, "shared" for both, or undefined for neither. */
function schemeOfFlag(flag: string): keyof Given | undefined {
  if (flag in IN_OAUTH1) return flag in IN_OAUTH2 ? "shared" : "oauth1";
  return flag in IN_OAUTH2 ? "oauth2" : undefined;
}

/** The settings that were given as flags, by the scheme that they belong to. */
export type Given = Readonly<Record<"oauth1" | "oauth2" | "shared", ReadonlyMap<string, string>>>;

export function givenSettings(flags: Flags): Given {
  const given = { oauth1: new Map(), oauth2: new Map(), shared: new Map() };
  for (const [flag, { path }] of Object.entries(UPSTREAM_FLAGS)) {
    const scheme = schemeOfFlag(flag);
    if (scheme && flags[flag] !== undefined)
      given[scheme].set(path.slice(3).join("."), String(flags[flag]));
  }
  return given;
}

/** Returns a table's flags as options for yargs. Their names are not known to the compiler. */
export function optionsFor(table: FlagTable, group: string): Record<never, TextOption<string>> {
  const options = Object.entries(table).map(([flag, setting]) => [
    flag,
    { ...text(helpFor(setting)), group },
  ]);
  return Object.fromEntries(options);
}

/** Returns the values that a setting's flag takes, or none if they are not a fixed set. */
export function choicesOf({ types, choices }: Setting): string[] {
  return [...new Set(types.includes("boolean") ? [true, false, ...choices] : choices)].map(String);
}

function helpFor(setting: Setting): string {
  const { description, types, default: value } = setting;
  const parts = [
    description.replace(/\.(?: .*)?$/, "").replaceAll("`", ""),
    types.join() === "list" ? "separate them with commas" : choicesOf(setting).join(", "),
    value === undefined ? "" : `${value} by default`,
  ];
  return parts.filter(Boolean).join("; ");
}

/** Returns a flag's value, or else that of its variable. */
export function flagValue(flags: Flags, flag: string): string | undefined {
  const given = flags[flag];
  if (given !== undefined) return String(given);
  const variable = process.env[variableOf(flag)];
  // Kubernetes sets COUNTERSIGN_PORT to tcp://ADDRESS for a service that is named countersign.
  if (variable?.startsWith("tcp://")) return undefined;
  // An empty variable counts as unset, but for the credentials that may really be empty.
  return variable === "" && !UPSTREAM_FLAGS[flag]?.mayBeEmpty ? undefined : variable;
}

export function settingsFrom(table: FlagTable, flags: Flags): JsonObject {
  let settings: unknown = {};
  for (const [flag, { path, types }] of Object.entries(table)) {
    const given = flagValue(flags, flag);
    if (given === undefined) continue;
    const value = literal(given);
    const leaf = types.join() === "list" ? value.split(",") : value;
    settings = mergePatch(settings, nestedAt(path, leaf));
  }
  return settings as JsonObject;
}

/** Returns the upstream that the flags describe. A flag that only OAuth 2 has selects that scheme. */
export function upstreamSettingsFrom(flags: Flags): JsonObject {
  const isOAuth2 = Object.keys(IN_OAUTH2).some(
    (flag) => !(flag in IN_OAUTH1) && flagValue(flags, flag) !== undefined,
  );
  // Flags of both schemes stay side by side, to be reported as such.
  const table = { ...UPSTREAM_FLAGS, ...(isOAuth2 ? IN_OAUTH2 : IN_OAUTH1) };
  const settings = valueAt(settingsFrom(table, flags), ["upstreams", "*"]) ?? {};
  return mergePatch(isOAuth2 ? {} : { oauth1: {} }, settings) as JsonObject;
}

/** Returns an error's text. Without a file, each problem is named by its setting's flag. */
export function inTermsOfFlags(error: ConfigError): string {
  if (error.source !== FLAGS_SOURCE) return error.message;
  const lines = error.problems.map(({ setting, message }) => {
    const bare = setting.replace(/^upstreams\.[^.]+\./, UPSTREAM).replace(/\.\d+$/, "");
    const flag = allSettings().find(({ name }) => name === bare)?.flag;
    return `${flag ? `--${flag} (${variableOf(flag)})` : setting}: ${message.replace("access.allow or access.token", "--allow or --access-token")}`;
  });
  return lines.join("\n");
}

/** Returns whether a variable gives Countersign a credential, or a config that may hold one. */
export function isSecretVariable(name: string, value: string): boolean {
  return (
    name === "COUNTERSIGN_CONFIG_JSON" ||
    allSettings().some(
      ({ flag, path }) => flag && variableOf(flag) === name && isSecretSetting(path, value),
    )
  );
}

function variableOf(flag: string): string {
  return `COUNTERSIGN_${flag.toUpperCase().replaceAll("-", "_")}`;
}
