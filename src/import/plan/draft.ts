/** Turns a group of requests into an upstream that loads once its gaps are filled in. */

import {
  literal,
  type NewUpstream,
  PLAIN_CALLBACK,
  pathOf,
  upstreamObject,
} from "../../config/edit/new-upstream.js";
import { withPreset } from "../../config/edit/with-preset.js";
import { loadConfig } from "../../config/load.js";
import { plainName } from "../../config/nearest.js";
import { ConfigError, type ConfigProblem } from "../../config/problems.js";
import { DEFAULT_SIGNATURE_METHOD } from "../../oauth1/options.js";
import { valueAt } from "../../platform/json.js";
import type { OAuthVersion } from "../collection.js";
import { commonBasePath, hostnameOf } from "./address.js";
import { type FoundSettings, Gap } from "./credentials.js";
import type { Group } from "./groups.js";
import { providerOf } from "./provider.js";
import { gapsIn } from "./variables.js";

export interface Draft {
  /** The name to give it, if that is free. */
  readonly name: string;
  /** The name that it gets while nothing is known of its host. */
  readonly fallbackName: string;
  /** With `{{name}}` for any part of the host that has no value. */
  readonly url: string;
  readonly provider: string | undefined;
  readonly scheme: OAuthVersion;
  /** As a new upstream has them, with `url` unless it is the preset's. */
  readonly settings: FoundSettings;
  readonly requests: number;
  readonly notes: string[];
}

const DEFAULTS: Record<string, string> = {
  signatureMethod: DEFAULT_SIGNATURE_METHOD,
  placement: "header",
};

/** Labels of a host that say nothing about whose it is. */
const GENERIC_LABEL = /^(?:www|apis?\d*|rest|app|sandbox|localhost|\d+|\[.*)$/;

export function draftOf(group: Group, collectionName: string | undefined): Draft {
  const { scheme, addresses } = group;
  const [address] = addresses;
  const provider = providerOf(group);
  const url = address.origin + (commonBasePath(addresses) || (provider?.basePath ?? ""));
  const fallbackName = slugOf(collectionName) ?? "api";
  const labels = address.isKnown ? hostnameOf(address).split(".") : [];
  const draft: Draft = {
    name:
      provider?.name ?? slugOf(labels.find((label) => !GENERIC_LABEL.test(label))) ?? fallbackName,
    fallbackName,
    url,
    provider: provider?.name,
    scheme,
    settings: new Map(),
    requests: addresses.length,
    notes: [...group.notes],
  };
  if (!address.isKnown)
    draft.settings.set(
      "url",
      new Gap(`The host is undefined in ${url}. Give that whole URL.`, gapsIn(url)),
    );
  else if (url !== provider?.preset.settings.url) draft.settings.set("url", url);
  if (addresses.some(({ lacksScheme }) => lacksScheme))
    draft.notes.push(
      `The file gives no scheme for the host. It was taken to be ${address.origin}.`,
    );
  takeSettings(draft, group.settings);
  const hasConsentPage = group.settings.has("authorizeUrl") || group.settings.has("issuer");
  if (hasConsentPage && !provider && !group.settings.has("callback.url"))
    draft.settings.set("callback.url", PLAIN_CALLBACK);
  markFaults(draft);
  return draft;
}

export function asNewUpstream({ provider, scheme, settings }: Draft): NewUpstream {
  const values = Array.from(
    settings,
    ([name, value]) => [name, value instanceof Gap ? undefined : value] as const,
  );
  return { provider, scheme, settings: new Map(values) };
}

/** The file wins over the preset, since it is what worked. The preset fills the file's gaps. */
function takeSettings(draft: Draft, found: FoundSettings): void {
  const { provider, scheme, settings, notes } = draft;
  const own = { provider, url: exampleUrl(draft), [scheme]: { grant: found.get("grant") } };
  const preset = withPreset(own);
  for (const [name, value] of found) {
    const supplied = valueAt(preset, pathOf(scheme, name));
    const isSame = (other: unknown): boolean =>
      plainName(String(other)) === plainName(String(value));
    if (name.startsWith("tokenHeaders.")) {
      notes.push(`Left out: the token request's header ${name.replace("tokenHeaders.", "")}.`);
    } else if (Object.hasOwn(DEFAULTS, name) && typeof value === "string") {
      if (isSame(supplied ?? DEFAULTS[name])) continue;
      settings.set(name, value);
      if (supplied) notes.push(`${name} is ${value}, as in the file. The preset has ${supplied}.`);
    } else if (!(supplied !== undefined && (value instanceof Gap || name === "bodyHash"))) {
      settings.set(name, value);
    }
  }
  const isTwoLegged = typeof found.get("consumerKey") === "string" && !found.has("token");
  if (isTwoLegged && valueAt(preset, ["oauth1", "login"])) {
    settings.set("login", false);
    notes.push(
      'It signs with no token, as the file does. To log in for one, remove "login": false.',
    );
  }
}

/** What the config's own checks miss or refuse becomes a gap, with their message. */
function markFaults(draft: Draft): void {
  const { scheme, settings, notes } = draft;
  const faults = problemsOf(draft)
    .map(({ setting, message }) => ({
      message,
      name: setting.replace(`upstreams.draft.${scheme}.`, ""),
    }))
    .filter(({ name }) => !name.startsWith("upstreams.") && !(settings.get(name) instanceof Gap));
  for (const { name, message } of faults) {
    if (name !== "callback.url") settings.set(name, new Gap(message));
    else if (settings.delete(name)) notes.push(`Left out: the callback. ${message}`);
  }
}

function problemsOf(draft: Draft): readonly ConfigProblem[] {
  const upstream = upstreamObject(asNewUpstream(draft), (_, value) =>
    value === undefined ? "${}" : literal(value),
  );
  try {
    const settings = { upstreams: { draft: { ...upstream, url: literal(exampleUrl(draft)) } } };
    loadConfig({ name: "", settings, environment: {} });
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return error.problems;
    throw error;
  }
}

/** The URL with a stand-in for each gap, from which a preset can still work out its settings. */
function exampleUrl({ url }: Draft): string {
  return url
    .replace(/^(?:[^/]*\}\}:\/\/|(?![^/]*:\/\/))/, "https://")
    .replace(/\{\{[^{}]*\}\}/g, "1");
}

function slugOf(text = ""): string | undefined {
  const words = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z\d]{1,24}/g);
  return words?.slice(0, 3).join("-");
}
