/** Turns a group of requests into an upstream that loads once its gaps are filled in. */

import { parse } from "tldts";
import {
  DEFAULT_UPSTREAM_NAME,
  literal,
  type NewUpstream,
  PLAIN_CALLBACK,
  pathOf,
  upstreamObject,
} from "../../config/edit/new-upstream.js";
import { withPreset } from "../../config/edit/with-preset.js";
import { loadConfig } from "../../config/load.js";
import { plainName } from "../../config/nearest.js";
import type { Preset } from "../../config/presets/presets.js";
import { ConfigError, type ConfigProblem } from "../../config/problems.js";
import type { SchemeKind } from "../../config/scheme-kinds.js";
import { DEFAULT_SIGNATURE_METHOD } from "../../oauth1/options.js";
import { valueAt } from "../../platform/json.js";
import { commonBasePath, hostnameOf } from "./address.js";
import { type Found, type FoundSettings, Gap } from "./credentials.js";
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
  /** The further hosts that its requests go to. */
  readonly hosts: readonly string[];
  readonly provider: string | undefined;
  readonly scheme: SchemeKind;
  /** As a new upstream has them, with `url` unless it is the preset's. */
  readonly settings: FoundSettings;
  readonly requests: number;
  readonly notes: string[];
}

const DEFAULTS: Record<string, string> = {
  signatureMethod: DEFAULT_SIGNATURE_METHOD,
  placement: "header",
};

const ENDPOINT = /^(?:issuer|\w+Url|steps\.\w+\.url)$/;

/** Labels of a host that say nothing about whose it is. */
const GENERIC_LABEL = /^(?:|www|apis?\d*|rest|app|sandbox|localhost|example|\d+|.*_.*)$/;

/** A description names every scope of its API, and few clients are allowed more than this many. */
const MAX_DESCRIBED_SCOPES = 5;

export function draftOf(group: Group, collectionName: string | undefined): Draft {
  const { scheme, address, addresses } = group;
  const provider = providerOf(scheme, addresses);
  const url = address.origin + (commonBasePath(addresses) || (provider?.basePath ?? ""));
  const fallbackName = slugOf(collectionName) ?? DEFAULT_UPSTREAM_NAME;
  const draft: Draft = {
    name: provider?.name ?? slugOf(ownerOf(hostnameOf(address))) ?? fallbackName,
    fallbackName,
    url,
    hosts: group.hosts,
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
  if (/^http:/.test(url) && parse(url).isIcann)
    draft.notes.push(
      "The file gives an http URL, which leaves your credentials unencrypted. Use https if the API has it.",
    );
  takeSettings(draft, group);
  if (provider) askForPreset(draft, provider.preset, group);
  const hasConsentPage = group.settings.has("authorizeUrl") || group.settings.has("issuer");
  if (hasConsentPage && !provider && !group.settings.has("callback.url"))
    draft.settings.set("callback.url", PLAIN_CALLBACK);
  markFaults(draft);
  return draft;
}

export function asNewUpstream({ provider, scheme, hosts, settings }: Draft): NewUpstream {
  const values = Array.from(
    settings,
    ([name, value]) => [name, value instanceof Gap ? undefined : value] as const,
  );
  return { provider, scheme, hosts, settings: new Map(values) };
}

/** Returns the word of a host name that says whose it is: `paypal` in `api-m.sandbox.paypal.com`. */
function ownerOf(hostname: string): string | undefined {
  const { domainWithoutSuffix, subdomain } = parse(hostname.replace(/\{\{[^{}]*\}\}/g, "_"), {
    allowPrivateDomains: true,
  });
  const labels = [domainWithoutSuffix ?? "", ...(subdomain ?? "").split(".")];
  return labels.find((label) => !GENERIC_LABEL.test(label));
}

/**
 * Takes the settings that differ from the preset's. A collection wins over the preset, since it is
 * what worked. A description does not, since its endpoints are often stale.
 */
function takeSettings(draft: Draft, { settings: found, isDescription }: Group): void {
  const { provider, scheme, settings, notes } = draft;
  const own = { provider, url: exampleUrl(draft), [scheme]: { grant: found.get("grant") } };
  const preset = withPreset(own);
  const origin = /^\w+:\/\/[^/]*/.exec(draft.url)?.[0];
  for (const [name, value] of found) {
    const supplied = name === "grant" ? undefined : valueAt(preset, pathOf(scheme, name));
    const isSame = (other: unknown): boolean =>
      plainName(String(other)) === plainName(String(value));
    // A path in the preset stands for a URL on the upstream's host.
    const isEqual = value === supplied || value === `${origin}${supplied}`;
    const yields = isEqual || value instanceof Gap || name === "bodyHash";
    if (isDescription && name === "scope") {
      const usual = supplied ?? valueAt(preset, [scheme, "authorizeParams", "scope"]);
      if (usual) notes.push(`It asks for the preset's scopes, ${usual}. For others, set "scope".`);
      else takeScopes(draft, value);
    } else if (isDescription && ENDPOINT.test(name) && valueAt(preset, [scheme, "tokenUrl"])) {
      notes.push("It uses the preset's endpoints, and not the file's.");
    } else if (Object.hasOwn(DEFAULTS, name) && typeof value === "string") {
      if (isSame(supplied ?? DEFAULTS[name])) continue;
      settings.set(name, value);
      if (supplied) notes.push(`${name} is ${value}, as in the file. The preset has ${supplied}.`);
    } else if (supplied === undefined || !yields) {
      settings.set(name, value);
      if (supplied && ENDPOINT.test(name))
        notes.push(
          `It uses the file's ${name}. Remove that setting to use the preset's, ${supplied}.`,
        );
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

/** Adds what a preset's grant needs and the file lacks, and the preset's advice on that grant. */
function askForPreset({ settings, notes }: Draft, { title, grants }: Preset, group: Group): void {
  const grant = grants?.find((each) => each.grant === settings.get("grant"));
  if (grant === undefined) return;
  if (settings.get("refreshToken") instanceof Gap) settings.delete("refreshToken");
  if (settings.has("refreshToken") || settings.has("tokenUrl")) return;
  // Where the file has a client, it also shows whether that client has a secret.
  const asks = grant.asks.filter(
    (name) => !(group.settings.has("clientId") && /^client/.test(name)),
  );
  for (const name of asks)
    if (!settings.has(name)) settings.set(name, new Gap(`${title} needs this.`));
  notes.push(...(grant.notes ?? []));
}

function takeScopes({ settings, notes }: Draft, value: Found): void {
  const scopes = typeof value === "string" ? value.split(" ") : [];
  if (scopes.length > MAX_DESCRIBED_SCOPES) {
    const examples = scopes.slice(0, MAX_DESCRIBED_SCOPES).join(" ");
    const reason = `The file names ${scopes.length} scopes. Choose those that you need. The commonest are: ${examples}`;
    settings.set("scope", new Gap(reason));
    return;
  }
  settings.set("scope", value);
  if (scopes.length > 1)
    notes.push(`It asks for the scopes ${value}. Remove any that your client may not have.`);
}

/** Makes a gap of each setting that the config's own checks miss or refuse, with their message. */
function markFaults(draft: Draft): void {
  const { scheme, settings, notes } = draft;
  for (const { setting, message } of problemsOf(draft)) {
    const name = setting.replace(`upstreams.draft.${scheme}.`, "");
    if (name.startsWith("upstreams.") || settings.get(name) instanceof Gap) continue;
    // A refresh token needs no consent page, but the checks cannot see one that is still a gap.
    if (name === "authorizeUrl" && settings.has("refreshToken") && !settings.has(name)) continue;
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

/** Returns the URL with a stand-in for each gap, from which a preset can still work out its settings. */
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
