import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { isObject, type JsonObject, mapStrings, mergePatch } from "../platform/json.js";
import { WaitingSettings } from "./incomplete.js";
import { applyPreset } from "./presets/apply.js";
import { ConfigError, fileError, Report, SettingError, type SettingPath } from "./problems.js";
import { type ConfigDocument, documentOf, parseDocument } from "./read/document.js";
import { ConfigFiles } from "./read/files.js";
import {
  type Environment,
  expandVariables,
  type VariableSource,
  variableSource,
} from "./read/variables.js";
import { resolveConfig } from "./resolve/config.js";
import { Section } from "./resolve/section.js";
import { validate } from "./schema/validate.js";
import type { Config } from "./types.js";

export type ConfigSource = (
  | { readonly file: string }
  /** `name` stands for the file in messages. Relative paths start at the working folder. */
  | { readonly name: string; readonly text: string }
  | { readonly name: string; readonly settings: unknown }
) & {
  /** Laid over the settings as a merge patch, as command-line flags are. */
  readonly overrides?: JsonObject | undefined;
  /** For a private proxy, which must not take the ports of a running one. */
  readonly withoutUpstreamPorts?: boolean | undefined;
  /** Marks an upstream that waits for lines in `.env` as `incomplete`, and does not fail for it. */
  readonly allowsIncomplete?: boolean | undefined;
  readonly environment?: Environment | undefined;
};

export function filesOf(source: ConfigSource): ConfigFiles {
  return new ConfigFiles("file" in source ? dirname(resolve(source.file)) : process.cwd());
}

/** Reads a config, or throws a `ConfigError` with all of its problems. `files` learns what was read. */
export function loadConfig(source: ConfigSource, files: ConfigFiles = filesOf(source)): Config {
  const name = "file" in source ? source.file : source.name;
  const document = readDocument(source, files);
  if (!isObject(document.value)) throw fileError(name, 'Use an object, in { }, with "upstreams".');

  const report = new Report(document.lineOf);
  for (const path of document.duplicateKeys) {
    report.problem(path, "This key appears twice, and either could be meant. Remove one.");
  }
  const variables = variableSource(source.environment ?? process.env, files, (message) =>
    report.warn([".env"], message),
  );
  const waiting = new WaitingSettings();
  const expanded = mapStrings(withOverrides(document.value, source.overrides), (text, path) =>
    report.attempt(path, () => waiting.watch(path, () => expand(text, path, variables, report))),
  );
  const input = validate(withPresets(expanded as JsonObject, report), report);
  if (source.withoutUpstreamPorts) {
    for (const upstream of Object.values(input.upstreams)) upstream.port = undefined;
  }
  waiting.withdrawUrls(input);
  const written = report.problems;
  const order = document.keysOf(["upstreams"]) ?? Object.keys(input.upstreams);
  const config = resolveConfig(input, order, new Section(report, files));
  // Only now, since the upstreams must still be reached past the hosts file.
  const listen = {
    ...config.listen,
    ...(source.withoutUpstreamPorts && { interceptPort: undefined }),
  };
  const loaded = { ...config, problems: report.problems, warnings: [...new Set(report.warnings)] };
  const { problems, upstreams, warnings } = source.allowsIncomplete
    ? waiting.setAside(loaded, order, written)
    : loaded;
  if (problems.length > 0) throw new ConfigError(name, problems);
  const configFile = ownerOfLogins(source);
  const owned = [...upstreams].map(
    ([name, upstream]) => [name, { ...upstream, configFile }] as const,
  );
  return { ...config, listen, upstreams: new Map(owned), warnings };
}

/**
 * Expands the variables in a value. It warns of an empty secret and of a dollar sign, which are
 * valid but more often a mistake.
 */
function expand(
  text: string,
  path: SettingPath,
  variables: VariableSource,
  report: Report,
): string {
  const value = expandVariables(text, variables);
  if (value !== text) report.expanded.add(path.join("."));
  if (value === "" && text !== "")
    report.warn(path, `${text} is empty. If that is meant, write "" here.`);
  if (/^\$[A-Z][A-Z\d]*(?:_[A-Z\d]+)+$/.test(text))
    report.warn(path, "This is taken as it is. For a variable, add braces: ${NAME}.");
  return value;
}

/** Returns the config's path. Only its folder's links are followed, since Kubernetes relinks the file. */
function ownerOfLogins(source: ConfigSource): string | undefined {
  if (!("file" in source)) return undefined;
  return join(realpathSync.native(dirname(resolve(source.file))), basename(source.file));
}

function readDocument(source: ConfigSource, files: ConfigFiles): ConfigDocument {
  if ("settings" in source) return documentOf(source.settings);
  if ("text" in source) return parseDocument(source.text, source.name);
  try {
    const text = files.textIfPresent(resolve(source.file));
    if (text !== undefined) return parseDocument(text, source.file);
  } catch (error) {
    if (error instanceof RangeError)
      throw fileError(source.file, "This is nested too deeply to be a config.");
    throw error instanceof SettingError ? fileError(source.file, error.message) : error;
  }
  throw fileError(
    source.file,
    'There is no such file. Write one with "countersign init", or name one with --config.',
  );
}

/**
 * Applies the command line's settings to the config. The upstreams keep their nulls until the
 * presets have been applied.
 */
function withOverrides({ upstreams, ...rest }: JsonObject, overrides: JsonObject = {}): JsonObject {
  return { ...(mergePatch(mergePatch({}, rest), overrides) as JsonObject), upstreams };
}

function withPresets(settings: JsonObject, report: Report): JsonObject {
  if (!isObject(settings.upstreams)) return settings;
  const upstreams = Object.entries(settings.upstreams).map(([name, upstream]) => [
    name,
    applyPreset(upstream, ["upstreams", name], report),
  ]);
  return { ...settings, upstreams: Object.fromEntries(upstreams) };
}
