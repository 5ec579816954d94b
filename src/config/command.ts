/** Writes the commands that messages tell the user to run. */
import { resolve } from "node:path";
import { attempt } from "../platform/errors.js";
import { commandLine } from "../platform/shell.js";
import { userShell } from "../platform/user-shell.js";
import type { Upstream } from "./types.js";

export const DEFAULT_CONFIG_FILE = "proxy.config.json";

/** Returns a command for the user's shell. It names the config, unless that is found without a flag. */
export function commandFor(configFile: string | undefined, ...words: string[]): string {
  return commandLine(["countersign", ...words], userShell()) + configFlag(configFile);
}

/** Returns the end of such a command: `--config` with a space before it, or nothing. */
export function configFlag(configFile: string | undefined): string {
  if (configFile === undefined || isDefault(configFile)) return "";
  return ` ${commandLine(["--config", configFile], userShell())}`;
}

/** Returns the command that logs in to an upstream. */
export function loginCommand({ name, configFile }: Upstream): string {
  return commandFor(configFile, "login", name);
}

function isDefault(configFile: string): boolean {
  // The working folder of a running proxy may have been deleted.
  return attempt(() => resolve(configFile) === resolve(DEFAULT_CONFIG_FILE)) ?? false;
}
