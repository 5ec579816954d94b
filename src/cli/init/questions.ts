/** What `init` asks for. */

import { existsSync } from "node:fs";
import {
  type NewUpstream,
  PLAIN_CALLBACK,
  pathOf,
  upstreamObject,
} from "../../config/edit/new-upstream.js";
import { withPreset } from "../../config/edit/with-preset.js";
import type { Preset } from "../../config/presets/presets.js";
import { configSchema } from "../../config/schema/config.js";
import { settingAt } from "../../config/schema/settings.js";
import { splitUrl } from "../../http/url.js";
import { valueAt } from "../../platform/json.js";
import type { Given } from "../arguments/settings-flags.js";
import { note } from "../output.js";
import { Terminal } from "../terminal.js";
import { UsageError } from "../usage-error.js";
import { type Way, waysFor } from "./ways.js";

export interface Subject {
  readonly provider: string | undefined;
  readonly preset: Preset | undefined;
  readonly url: string | undefined;
  readonly given: Given;
}

/** A setting that got no answer is undefined, and is left for the user to fill in. */
type Answers = Map<string, string | undefined>;

/** A setting that is given makes these needless. */
const STANDS_FOR: Record<string, readonly string[]> = {
  issuer: ["authorizeUrl", "tokenUrl", "deviceUrl"],
  refreshToken: ["authorizeUrl", "deviceUrl"],
  privateKeyFile: ["clientSecret"],
  serviceAccountFile: ["clientId", "privateKeyFile", "tokenUrl"],
};

/** Takes each answer from its flag, or else asks on a terminal for those that the provider needs. */
export async function gatherAnswers(subject: Subject): Promise<NewUpstream & { way: Way }> {
  const { provider, preset, given } = subject;
  const terminal = process.stdin.isTTY ? new Terminal() : undefined;
  try {
    const way = await chooseWay(waysFor(preset, given, terminal !== undefined), terminal);
    const flagged = new Map([...given[way.scheme], ...given.shared]);
    if (subject.url !== undefined) flagged.set("url", subject.url);
    for (const [setting, value] of flagged) {
      const fault = faultIn(way, setting, value);
      if (fault) throw new UsageError(`${setting}: ${fault}`);
    }
    const settings: Answers = new Map();
    const needed = neededSettings(subject, way, flagged);
    const offered = (way.offers ?? []).filter((setting) => terminal || flagged.has(setting));
    for (const setting of new Set([...needed, ...offered, ...flagged.keys()])) {
      const isNeeded = needed.includes(setting);
      const answer =
        flagged.get(setting) ?? (terminal && (await ask(terminal, way, setting, isNeeded, preset)));
      const isUrl = setting === "url" && answer !== undefined;
      if (isUrl) settings.set(setting, await withApiPath(answer, preset, terminal));
      else if (isNeeded || answer !== undefined) settings.set(setting, answer);
    }
    return { provider, scheme: way.scheme, settings: completed(settings, way, preset), way };
  } finally {
    terminal?.close();
  }
}

function neededSettings({ provider, preset }: Subject, way: Way, flagged: Answers): string[] {
  const needless = [...flagged.keys()].flatMap((setting) => STANDS_FOR[setting] ?? []);
  const own = { provider, [way.scheme]: { grant: way.grant } };
  const supplied = withPreset(own);
  return ["url", ...way.asks].filter(
    (setting) =>
      !needless.includes(setting) &&
      !(/url$/i.test(setting) && preset && valueAt(supplied, pathOf(way.scheme, setting))),
  );
}

function completed(answers: Answers, way: Way, preset: Preset | undefined): Answers {
  // Whoever gives a key and skips the token means two-legged requests.
  if (!preset?.asks && answers.get("consumerKey") && !answers.get("token")) {
    for (const setting of ["token", "tokenSecret"]) answers.delete(setting);
  }
  if (way.grant) answers.set("grant", way.grant);
  if (way.grant === "authorization_code" && !preset?.grants)
    answers.set("callback.url", PLAIN_CALLBACK);
  return answers;
}

async function chooseWay(ways: readonly Way[], terminal: Terminal | undefined): Promise<Way> {
  let text = `Which one? (1 to ${ways.length}; Enter for 1): `;
  const isOpen = terminal !== undefined && ways.length > 1;
  if (isOpen) note(ways.map(({ title }, index) => `  ${index + 1}. ${title}`).join("\n"));
  while (true) {
    const way = ways[Number((isOpen && (await answerTo(terminal, text))) || 1) - 1];
    if (way) return way;
    text = `Type a number from 1 to ${ways.length}: `;
  }
}

async function ask(
  terminal: Terminal,
  way: Way,
  setting: string,
  isNeeded: boolean,
  preset: Preset | undefined,
): Promise<string | undefined> {
  const hidden = ["oauth1", "oauth2"].some(
    (scheme) => settingAt(["upstreams", "*", scheme, setting])?.secret === true,
  );
  const example =
    setting === "url" ? `, such as ${preset?.urlExample ?? "https://api.example.com/v1"}` : "";
  let text = `${setting}${example} (${isNeeded ? "" : "optional; "}Enter to skip): `;
  while (true) {
    const answer = await answerTo(terminal, text, hidden);
    const fault = answer && faultIn(way, setting, answer);
    if (!fault) return answer || undefined;
    text = `${fault} Again: `;
  }
}

/** A bare address works for a client that sends whole paths, so it is changed only if the user agrees. */
async function withApiPath(
  url: string,
  preset: Preset | undefined,
  terminal: Terminal | undefined,
): Promise<string> {
  const segments = splitUrl(url.trim()).path.toLowerCase().split("/").filter(Boolean);
  const apiSegments = preset?.apiPath?.toLowerCase().split("/");
  if (!apiSegments || segments.some((segment) => apiSegments.includes(segment))) return url;
  const whole = url.trim().replace(/\/*$/, "") + preset?.apiPath;
  const finding = `${url} is the site's address. Its API is at ${whole}.`;
  if (terminal)
    return /^n/i.test(await answerTo(terminal, `${finding} Use that? [Y/n] `)) ? url : whole;
  note(
    `Warning: ${finding} Set url to that, or start each request's path with ${preset?.apiPath}.`,
  );
  return url;
}

async function answerTo(terminal: Terminal, text: string, hidden = false): Promise<string> {
  const answer = await terminal.ask({ text, hidden });
  if (answer === undefined) throw new UsageError("The input ended, so nothing was written.");
  return answer.trim();
}

function faultIn({ scheme }: Way, setting: string, answer: string): string | undefined {
  if (/\{\{[\w .$:[\]'-]+\}\}/.test(answer)) {
    return 'This holds a {{placeholder}}, not its value. Give the value, or let "countersign import" read the collection.';
  }
  if (setting.endsWith("File") && !existsSync(answer)) return "There is no such file.";
  const settings = new Map([[setting, answer]]);
  const upstream = upstreamObject({ provider: undefined, scheme, settings }, () => answer);
  return configSchema.safeParse({ upstreams: { upstream } }).error?.issues[0]?.message;
}
