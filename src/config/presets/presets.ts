import { readdirSync } from "node:fs";
import type { JsonObject } from "../../platform/json.js";
import { packageFile, readPackageJson } from "../../platform/package-files.js";
import { suggest } from "../nearest.js";
import { SettingError } from "../problems.js";
import type { Grant } from "../schema/oauth2.js";

/** One file of `config/presets`. */
export interface Preset {
  readonly title: string;
  /** For a provider that has no single address, and so no `settings.url`. */
  readonly urlExample?: string;
  /** An account's name, where `init` can put one in place of the first label of `urlExample`. */
  readonly accountExample?: string;
  /** What the provider's console calls a setting, if `init` has other words for it. */
  readonly labels?: Readonly<Record<string, string>>;
  /** The path of a GET that changes nothing, which `init` offers as the first request. */
  readonly firstPath?: string;
  /** A pattern for the upstream's url. Each named group fills `{name}` in the settings. */
  readonly urlPattern?: string;
  /** Further hosts that are this provider's, each with its subdomains. */
  readonly hosts?: readonly string[];
  /** Where a self-hosted provider has its API. */
  readonly apiPath?: string;
  /** An upstream's settings. Its `oauth1` and its `oauth2` are the preset's two halves. */
  readonly settings: JsonObject;
  /** The `oauth1` settings that the user must supply. Absent if there is no OAuth 1 half. */
  readonly asks?: readonly string[];
  /** On the OAuth 1 half. */
  readonly notes?: readonly string[];
  readonly oauth1Ends?: {
    readonly when: string;
    readonly wayOut: string;
    /** Whether `login --from` turns an OAuth 1 token into an OAuth 2 one. */
    readonly exchanges?: true;
  };
  /** The ways to use the OAuth 2 half, the usual one first. */
  readonly grants?: readonly PresetGrant[];
}

export interface PresetGrant {
  readonly grant: Grant;
  /** Such as "as a user". */
  readonly title: string;
  /** The `oauth2` settings that the user must supply, with dots in nested names. */
  readonly asks: readonly string[];
  /** Those of them that the provider insists on, though OAuth 2 does not. */
  readonly insists?: readonly string[];
  /** Those that the user may supply. */
  readonly offers?: readonly string[];
  /** These win over the preset's own. */
  readonly labels?: Preset["labels"];
  /** The first request, if it is not the preset's. With `false`, the user is asked for one. */
  readonly firstPath?: string | false;
  /** An upstream that names no grant and has one of these settings means this one. */
  readonly impliedBy?: readonly string[];
  /** Laid over the preset's `oauth2`. */
  readonly oauth2?: JsonObject;
  readonly notes?: readonly string[];
}

const FOLDER = "config/presets";

// The files ship with the package, so each is read at most once.
let listed: readonly string[] | undefined;
const presets = new Map<string, Preset>();

export function presetNames(): string[] {
  listed ??= readdirSync(packageFile(FOLDER))
    .map((file) => file.replace(/\.json$/, ""))
    .sort();
  return [...listed];
}

export function loadPreset(name: string): Preset {
  const names = presetNames();
  if (!names.includes(name.toLowerCase())) {
    const titled = names.find((each) =>
      read(each).title.toLowerCase().includes(name.toLowerCase()),
    );
    throw new SettingError(`There is no preset of that name. ${suggest(titled ?? name, names)}`);
  }
  return read(name.toLowerCase());
}

function read(name: string): Preset {
  const preset = presets.get(name) ?? (readPackageJson(`${FOLDER}/${name}.json`) as Preset);
  presets.set(name, preset);
  return preset;
}

export function retirementNotice({ oauth1Ends }: Preset): string | undefined {
  return oauth1Ends && `${oauth1Ends.when} ${oauth1Ends.wayOut}`;
}
