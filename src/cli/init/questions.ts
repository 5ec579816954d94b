/** Decides what `init` asks for, and in which order. */

import { isYes } from "../../auth/consent/consent.js";
import { type NewUpstream, PLAIN_CALLBACK, pathOf } from "../../config/edit/new-upstream.js";
import { withPreset } from "../../config/edit/with-preset.js";
import { suggest } from "../../config/nearest.js";
import { loadPreset, type Preset, presetNames } from "../../config/presets/presets.js";
import { splitUrl } from "../../http/url.js";
import { valueAt } from "../../platform/json.js";
import type { Given } from "../arguments/settings-flags.js";
import { note } from "../output.js";
import type { Terminal } from "../terminal.js";
import { UsageError } from "../usage-error.js";
import { askForSetting, askUntilValid, faultInSetting, settingValue } from "./prompts.js";
import { publishedWay, type Way, waysFor } from "./ways.js";

export interface Subject {
  readonly provider: string | undefined;
  readonly preset: Preset | undefined;
  readonly url: string | undefined;
  readonly given: Given;
}

export interface AnsweredUpstream extends NewUpstream {
  readonly preset: Preset | undefined;
  readonly way: Way;
}

/** A setting that got no answer is undefined, and is left for the user to fill in. */
type Answers = Map<string, string | undefined>;

/** A setting that is given makes these needless. */
const STANDS_FOR: Record<string, readonly string[]> = {
  issuer: ["authorizeUrl", "tokenUrl", "deviceUrl"],
  refreshToken: ["authorizeUrl", "deviceUrl", "callback.url"],
  privateKeyFile: ["clientSecret"],
  serviceAccountFile: ["clientId", "privateKeyFile", "tokenUrl"],
};

/** People paste the secret right after the ID, so no question that echoes may come between them. */
const ASKED_FIRST = ["url", "clientId", "clientSecret", "issuer"];

/** Takes each answer from its flag, or else asks on the terminal for those that the provider needs. */
export async function gatherAnswers(
  subject: Subject,
  terminal?: Terminal,
): Promise<AnsweredUpstream> {
  const { provider, preset, url, given } = subject;
  const published = terminal && url && !preset && (await publishedWay(url, given));
  const ways = published ? [published] : waysFor(preset, given, terminal !== undefined);
  const way = terminal && ways.length > 1 ? await choose(ways, subject, terminal) : ways[0];
  if (way === undefined) throw new RangeError(`The preset ${provider} has no way to authorize.`);
  if (typeof way === "string")
    return gatherAnswers({ ...subject, provider: way, preset: loadPreset(way) }, terminal);

  const flagged = flaggedAnswers(subject, way);
  const needed = neededSettings(subject, way, flagged);
  const lacksEndpoint = STANDS_FOR.issuer?.some((url) => needed.includes(url) && !flagged.has(url));
  const offered = terminal ? [...(way.offers ?? []), ...(lacksEndpoint ? ["issuer"] : [])] : [];
  const wanted = [...needed, ...offered, ...flagged.keys()];
  const first = ASKED_FIRST.filter((setting) => wanted.includes(setting));
  if (terminal && wanted.some((setting) => !flagged.has(setting)))
    note("Press Enter to skip a question. You can fill in .env later.");

  const settings: Answers = new Map();
  for (const setting of new Set([...first, ...wanted])) {
    const isNeeded = needed.includes(setting);
    if (isNeeded && !flagged.has(setting) && isNeedless(setting, settings)) continue;
    const answer =
      flagged.get(setting) ??
      (terminal && (await askForSetting(terminal, setting, isNeeded, way, preset)));
    const isUrl = setting === "url" && answer !== undefined;
    if (isUrl) settings.set(setting, await withApiPath(answer, preset, terminal));
    else if (isNeeded || answer !== undefined) settings.set(setting, answer);
  }
  return { provider, preset, way, scheme: way.scheme, settings: completed(settings, way, preset) };
}

function flaggedAnswers({ given, url, preset }: Subject, way: Way): Answers {
  const flagged = new Map([...given[way.scheme], ...given.shared]);
  if (url !== undefined) flagged.set("url", url);
  for (const [setting, answer] of flagged) {
    const value = settingValue(setting, answer, preset);
    const fault = faultInSetting(way, setting, value);
    if (fault) throw new UsageError(`${setting}: ${fault}`);
    flagged.set(setting, value);
  }
  return flagged;
}

function neededSettings({ provider, preset }: Subject, way: Way, flagged: Answers): string[] {
  const supplied = withPreset({ provider, [way.scheme]: { grant: way.grant } });
  return ["url", ...way.asks].filter(
    (setting) =>
      !isNeedless(setting, flagged) &&
      !(/url$/i.test(setting) && preset && valueAt(supplied, pathOf(way.scheme, setting))),
  );
}

function isNeedless(setting: string, answers: Answers): boolean {
  return [...answers.keys()].some((answered) => STANDS_FOR[answered]?.includes(setting));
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

/** Returns the way that the user picks, or the name of a preset while there is none. */
async function choose(
  ways: readonly Way[],
  { preset }: Subject,
  terminal: Terminal,
): Promise<Way | string> {
  const presets = preset ? [] : presetNames();
  if (!preset) note(`Presets:\n${presets.join(", ").replace(/(.{1,76})(?: |$)/g, "  $1\n")}`);
  note(preset ? `${preset.title}:` : "For any other API:");
  note(ways.map(({ title }, index) => `  ${index + 1}. ${title}`).join("\n"));
  const choices = `${preset ? "" : "a preset's name, or "}1 to ${ways.length}`;
  const wayFor = (typed: string): Way | undefined => ways[Number(typed || 1) - 1];
  const answer = await askUntilValid(terminal, {
    text: `Which one? (${choices}; Enter for 1): `,
    faultIn(typed) {
      if (wayFor(typed) || presets.includes(typed.toLowerCase())) return undefined;
      if (preset || /^\d+$/.test(typed)) return `Type a number from 1 to ${ways.length}.`;
      return `There is no preset of that name. ${suggest(typed, presets)}`;
    },
  });
  return wayFor(answer) ?? answer.toLowerCase();
}

/** Returns the URL with the preset's API path, if that is missing and the user agrees. */
async function withApiPath(
  url: string,
  preset: Preset | undefined,
  terminal: Terminal | undefined,
): Promise<string> {
  // A bare address works for a client that sends whole paths.
  const segments = splitUrl(url.trim()).path.toLowerCase().split("/").filter(Boolean);
  const apiSegments = preset?.apiPath?.toLowerCase().split("/");
  if (!apiSegments || segments.some((segment) => apiSegments.includes(segment))) return url;
  const whole = url.trim().replace(/\/*$/, "") + preset?.apiPath;
  const finding = `${url} is the site's address. Its API is at ${whole}.`;
  if (terminal) {
    const answer = await askUntilValid(terminal, { text: `${finding} Use that? [Y/n] ` });
    return isYes(answer, true) ? whole : url;
  }
  note(
    `Warning: ${finding} Set url to that, or start each request's path with ${preset?.apiPath}.`,
  );
  return url;
}
