/** Adds an upstream that holds no secret to a config, and its secrets to `.env`. */
import { dirname, relative, sep } from "node:path";
import { type JsonObject, mergePatch, nestedAt } from "../../platform/json.js";
import { presetHosts } from "../presets/apply.js";
import { loadPreset } from "../presets/presets.js";
import { isSecretSchemeSetting } from "../schema/secrets.js";
import type { SchemeKind } from "../scheme-kinds.js";
import type { ConfigEdit } from "./config-edit.js";

/** The name of an upstream that nothing else gives a name. */
export const DEFAULT_UPSTREAM_NAME = "api";

/** For a provider without a preset. Most take only a callback whose port is registered with them. */
export const PLAIN_CALLBACK = "http://127.0.0.1:8486/callback";

/** Undefined is left for the user to fill in. */
export type Value = string | readonly string[] | boolean | undefined;

export interface NewUpstream {
  readonly provider: string | undefined;
  readonly scheme: SchemeKind;
  /** Lists further hosts, which are written after those that the preset knows. */
  readonly hosts?: readonly string[];
  /** `url`, and the scheme's settings, with a dot for one inside another. Values are literal. */
  readonly settings: ReadonlyMap<string, Value>;
}

/** Chooses the variable for a value, given the one that its upstream and setting suggest. */
export type VariableChoice = (suggested: string, value: string | undefined) => string;

/** Adds an upstream to an edit, and returns the variables that its settings refer to. */
export function addUpstream(
  edit: ConfigEdit,
  name: string,
  upstream: NewUpstream,
  choose: VariableChoice = (suggested) => suggested,
): string[] {
  const variables: string[] = [];
  const written = upstreamObject(upstream, (setting, value) => {
    if (value !== undefined && setting.endsWith("File"))
      return literal(relative(dirname(edit.file), value).replaceAll(sep, "/"));
    if (value === "" || (value !== undefined && !isSecretSchemeSetting(setting, value)))
      return literal(value);
    const variable = choose(variableName(name, setting), value);
    edit.addVariable(variable, value);
    variables.push(variable);
    return `\${${variable}}`;
  });
  edit.set(["upstreams", name], written);
  return variables;
}

/** Returns the upstream as a config has it, with each text as `write` spells it. */
export function upstreamObject(
  { provider, scheme, settings, hosts: ownHosts = [] }: NewUpstream,
  write: (setting: string, value: string | undefined) => string,
): JsonObject {
  const patches = Array.from(settings, ([setting, value]) => {
    const path = pathOf(scheme, setting);
    if (typeof value === "boolean") return nestedAt(path, value);
    const spell = (text: string | undefined): string => write(setting, text);
    return nestedAt(path, typeof value === "object" ? value.map(spell) : spell(value));
  });
  const known = provider ? presetHosts(loadPreset(provider), settings.get("url")) : [];
  const hosts = [...new Set([...known, ...ownHosts])];
  const { url, ...rest } = [...patches, { [scheme]: {} }].reduce(mergePatch, {}) as JsonObject;
  const address = { provider, url, hosts: hosts.length > 0 ? hosts : undefined };
  return mergePatch({}, { ...address, ...rest }) as JsonObject;
}

/** Returns a setting's path below its upstream. The name of a parameter or a header may hold dots. */
export function pathOf(scheme: string, setting: string): string[] {
  const keys = setting.split(".");
  const depth = keys[0] === "steps" ? 3 : 1;
  const path = [...keys.slice(0, depth), keys.slice(depth).join(".")].filter(Boolean);
  return keys[0] === "url" || keys[0] === "headers" ? path : [scheme, ...path];
}

/** Escapes text, so that the config will not read it as a reference to a variable or a file. */
export function literal(text: string): string {
  return text.replaceAll("${", () => "$${");
}

/** Returns the name in `.env` for a setting of an upstream, such as `SHOP_TOKEN_SECRET`. */
export function variableName(upstream: string, setting: string): string {
  const words = `${upstream}_${setting.replace(/(?<=[a-z])[A-Z]/g, "_$&")}`;
  return words.toUpperCase().replace(/\W|^(?=\d)/g, "_");
}

/** Returns `wanted` if that name is free, or else the first free one with a number after it. */
export function firstFree(
  wanted: string,
  separator: string,
  isFree: (name: string) => boolean,
): string {
  let name = wanted;
  for (let number = 2; !isFree(name); number++) name = `${wanted}${separator}${number}`;
  return name;
}
