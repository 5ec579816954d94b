/** Asks for one answer, in the words of the provider's console, until the answer is valid. */

import { existsSync } from "node:fs";
import { upstreamObject } from "../../config/edit/new-upstream.js";
import type { Preset } from "../../config/presets/presets.js";
import { configSchema } from "../../config/schema/config.js";
import { settingAt } from "../../config/schema/settings.js";
import { expandHome } from "../../platform/home.js";
import { note } from "../output.js";
import type { Terminal } from "../terminal.js";
import { UsageError } from "../usage-error.js";
import type { Way } from "./ways.js";

/** What most consoles call each setting. A preset's `labels` win over these. */
const LABELS: Readonly<Record<string, string>> = {
  url: "API URL",
  consumerKey: "Consumer key",
  consumerSecret: "Consumer secret",
  token: "Access token",
  tokenSecret: "Access token secret",
  apiKey: "API key",
  clientId: "Client ID",
  clientSecret: "Client secret",
  issuer: "Issuer URL",
  authorizeUrl: "Authorization URL",
  deviceUrl: "Device authorization URL",
  tokenUrl: "Token URL",
  scope: "Scopes",
  privateKeyFile: "Private key file",
  passphrase: "Key file's password",
  serviceAccountFile: "Service account key file",
  "assertion.subject": "User to act as",
};

const HINTS: Readonly<Record<string, string>> = {
  issuer: "to look up the endpoints",
  scope: "with spaces between them",
};

export interface Prompt {
  readonly text: string;
  readonly hidden?: boolean;
  /** Returns what is wrong with an answer, or undefined if it is valid. */
  readonly faultIn?: (answer: string) => string | undefined;
}

/** Returns the first valid answer, without the spaces around it. */
export async function askUntilValid(
  terminal: Terminal,
  { text, hidden = false, faultIn }: Prompt,
): Promise<string> {
  while (true) {
    const answer = (await terminal.ask({ text, hidden }))?.trim();
    if (answer === undefined) throw new UsageError("The input ended, so nothing was written.");
    const fault = faultIn?.(answer);
    if (fault === undefined) return answer;
    note(fault);
  }
}

/** Returns the answer for a setting, or undefined if the user skips it. */
export async function askForSetting(
  terminal: Terminal,
  setting: string,
  isNeeded: boolean,
  way: Way,
  preset: Preset | undefined,
): Promise<string | undefined> {
  const label = labelOf(setting, way, preset);
  const hidden = settingAt(["upstreams", "*", way.scheme, setting])?.secret === true;
  const hint = setting === "url" ? urlHint(preset) : HINTS[setting];
  const marks = [!isNeeded && "optional", hidden && "not shown"].filter(Boolean).join(", ");
  const valueFor = (typed: string): string => settingValue(setting, typed, preset);
  const answer = await askUntilValid(terminal, {
    text: `${label}${hint ? `, ${hint}` : ""}${marks && ` (${marks})`}: `,
    hidden,
    faultIn: (typed) => (typed ? faultInSetting(way, setting, valueFor(typed)) : undefined),
  });
  return answer ? valueFor(answer) : undefined;
}

/** Returns the name that the provider's console has for a setting. */
function labelOf(setting: string, way: Way, preset: Preset | undefined): string {
  return way.labels?.[setting] ?? preset?.labels?.[setting] ?? LABELS[setting] ?? setting;
}

function urlHint(preset: Preset | undefined): string {
  return `such as ${preset?.accountExample ?? preset?.urlExample ?? "https://api.example.com/v1"}`;
}

/** Returns the value that an answer stands for, whether it was typed or given as a flag. */
export function settingValue(setting: string, answer: string, preset: Preset | undefined): string {
  if (setting === "url") return urlFrom(answer, preset);
  return setting.endsWith("File") ? pathFrom(answer) : answer;
}

/** Reads a path as a shell would, since a terminal quotes a file that is dropped on it. */
function pathFrom(typed: string): string {
  if (existsSync(typed)) return typed;
  return expandHome(/^(["'])(.*)\1$/.exec(typed)?.[2] ?? typed.replaceAll("\\ ", " "));
}

/** Returns the URL for an account's name, such as NetSuite's `123456_SB1`. A URL stays as it is. */
function urlFrom(answer: string, preset: Preset | undefined): string {
  if (!preset?.accountExample || !preset.urlExample || !/^[\w-]+$/.test(answer)) return answer;
  // The account is the first label of the host, where no underscore is allowed.
  return preset.urlExample.replace(/(?<=\/\/)[^.]+/, answer.toLowerCase().replaceAll("_", "-"));
}

/** Returns what is wrong with a setting's value, without quoting the value. */
export function faultInSetting(
  { scheme }: Way,
  setting: string,
  answer: string,
): string | undefined {
  if (/\{\{[\w .$:[\]'-]+\}\}/.test(answer)) {
    return 'This holds a {{placeholder}}, not its value. Give the value, or let "countersign import" read the collection.';
  }
  if (setting.endsWith("File") && !existsSync(answer)) return "There is no such file.";
  const settings = new Map([[setting, answer]]);
  const upstream = upstreamObject({ provider: undefined, scheme, settings }, () => answer);
  return configSchema.safeParse({ upstreams: { upstream } }).error?.issues[0]?.message;
}
