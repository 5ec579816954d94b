import { DEFAULT_CONFIG_FILE } from "../../config/command.js";
import { DEFAULT_UPSTREAM_NAME } from "../../config/edit/new-upstream.js";
import { type ConfigSource, loadConfig } from "../../config/load.js";
import { suggest } from "../../config/nearest.js";
import { SCHEME_NAMES } from "../../config/scheme-kinds.js";
import type { Config, OAuth1Settings, Upstream } from "../../config/types.js";
import type { JsonObject } from "../../platform/json.js";
import { note } from "../output.js";
import { UsageError } from "../usage-error.js";
import {
  FLAGS_SOURCE,
  type Flags,
  flagValue,
  SERVER_FLAGS,
  settingsFrom,
  UPSTREAM_FLAGS,
  upstreamSettingsFrom,
} from "./settings-flags.js";

/** Returns where the config comes from: flags first, then the environment, then the default file. */
export function sourceFrom(flags: Flags): ConfigSource {
  const overrides = overridesFrom(flags);
  const given = Object.keys(UPSTREAM_FLAGS).find((flag) => flags[flag] !== undefined);
  if (given && flags.config !== undefined) {
    throw new UsageError(
      `--${given} describes an upstream in place of a file. Use either that or --config.`,
    );
  }
  const file = flagValue(flags, "config");
  const text = process.env.COUNTERSIGN_CONFIG_JSON;
  if (!given && file) return { file, overrides };
  if (!given && text) return { name: "COUNTERSIGN_CONFIG_JSON", text, overrides };
  if (!given && !flagValue(flags, "url") && !flagValue(flags, "provider"))
    return { file: DEFAULT_CONFIG_FILE, overrides };
  const upstream = upstreamSettingsFrom(flags);
  const name = flagValue(flags, "name") ?? DEFAULT_UPSTREAM_NAME;
  return { name: FLAGS_SOURCE, settings: { upstreams: { [name]: upstream } }, overrides };
}

/** Returns the config file, for a command that takes its settings from nowhere else. */
export function configFileFrom(flags: Flags): string {
  return flagValue(flags, "config") ?? DEFAULT_CONFIG_FILE;
}

export function overridesFrom(flags: Flags): JsonObject {
  const settings = settingsFrom(SERVER_FLAGS, flags);
  const hasNoDashboard = /^(?:false|0|off|no)$/i.test(flagValue(flags, "dashboard") ?? "");
  return hasNoDashboard ? { ...settings, dashboard: false } : settings;
}

export function configFrom(flags: Flags): Config {
  return loadConfig({ ...sourceFrom(flags), allowsIncomplete: true });
}

export function upstreamFrom(
  flags: Flags & { readonly upstream: string },
  { upstreams, warnings } = configFrom(flags),
): Upstream {
  const upstream = upstreams.get(flags.upstream);
  if (upstream?.incomplete) throw new UsageError(upstream.incomplete.message);
  // A stray quote in a secret is the likely cause of whatever this command is about to run into.
  for (const warning of warnings) if (warning.startsWith(".env:")) note(`Warning: ${warning}`);
  if (upstream) return upstream;
  throw new UsageError(
    `There is no upstream named "${flags.upstream}". ${suggest(flags.upstream, [...upstreams.keys()])}`,
  );
}

/** Returns the settings for a command that only OAuth 1 has, and refuses any other scheme. */
export function oauth1Of(
  { auth, name }: Upstream,
  lacks = "no signature. Send its requests through the proxy.",
): OAuth1Settings {
  if (auth.kind === "oauth1") return auth;
  throw new UsageError(`"${name}" uses ${SCHEME_NAMES[auth.kind]}, which has ${lacks}`);
}
