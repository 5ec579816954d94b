import { isHttpUrl } from "../../http/url.js";
import { wildcardFor } from "../../net/sites.js";
import type { JsonObject } from "../../platform/json.js";
import { isObject, mapStrings, mergePatch, valueAt } from "../../platform/json.js";
import type { Report, SettingPath } from "../problems.js";
import { oauth2HalfOf } from "./oauth2-half.js";
import type { Preset } from "./presets.js";
import { loadPreset } from "./presets.js";

/** `{account:constant}` gives the value in capitals, with underscores for hyphens. */
const PLACEHOLDER = /\{(\w+)(:constant)?\}/g;

/** The `oauth2` settings that a preset may name in braces, as it does the groups of its pattern. */
const FILLING_SETTINGS = ["clientId", "clientSecret", "tenant"];

/** Lays an upstream's own settings over its preset's. A null takes a preset's setting away. */
export function applyPreset(upstream: unknown, path: SettingPath, report: Report): unknown {
  if (!isObject(upstream) || typeof upstream.provider !== "string") {
    return mergePatch({}, upstream);
  }
  const { provider } = upstream;
  const preset = report.attempt([...path, "provider"], () => loadPreset(provider));
  if (preset === undefined) return mergePatch({}, upstream);

  const half = halfFor(preset, upstream, (setting, message) =>
    report.warn([...path, "oauth2", setting], message),
  );
  const values = placeholderValues(preset, mergePatch(half, upstream));
  let { settings, unfilled } = fillPlaceholders(half, values);
  for (const setting of unfilled) {
    const [section = "", name = ""] = setting.split(".");
    settings = mergePatch(settings, { [section]: { [name]: null } });
    if (valueAt(upstream, [section, name]) !== undefined) continue;
    const source =
      section === "headers"
        ? "oauth2.clientId and clientSecret. Add them, or"
        : `a url like ${preset.urlExample ?? preset.settings.url}. For this url,`;
    report.warn(
      [...path, section, name],
      `The preset works this out from ${source} set it yourself.`,
    );
  }
  return mergePatch(settings, upstream);
}

/**
 * Returns the `hosts` to write for a new upstream. Loading never adds them, since that would send
 * an existing config's token to new places. A url on none of them, such as a sandbox's, gets none.
 */
export function presetHosts(preset: Preset, url: unknown = preset.settings.url): string[] {
  if (typeof url !== "string" || !isHttpUrl(url)) return [];
  const values = placeholderValues(preset, { url });
  const listed = preset.settings.hosts;
  const hosts = (Array.isArray(listed) ? listed : []).map((host) =>
    String(host)
      .replace(PLACEHOLDER, (_, name: string) => values.get(name) ?? "")
      .toLowerCase(),
  );
  const { host, pathname } = new URL(url);
  if (!hosts.includes(host) && !hosts.includes(wildcardFor(host))) return [];
  return hosts.filter((each) => each !== host || pathname !== "/");
}

/** Returns the preset's settings for the OAuth version that the upstream uses. */
function halfFor(
  preset: Preset,
  upstream: JsonObject,
  warn: (setting: string, message: string) => void,
): JsonObject {
  const { oauth1, oauth2, hosts: _onlyWritten, ...common } = preset.settings;
  const wantsOAuth2 = upstream.oauth2 !== undefined || (!oauth1 && upstream.oauth1 === undefined);
  if (!wantsOAuth2) return { ...common, oauth1 };
  const merged = mergePatch(preset.settings, upstream);
  const wholeUrl = (written: unknown): string | undefined => {
    const { settings } = fillPlaceholders({ written }, placeholderValues(preset, merged));
    const base = URL.parse(String(valueAt(merged, ["url"])))?.href;
    return URL.parse(String(valueAt(settings, ["written"])), base)?.href;
  };
  return {
    ...common,
    oauth2: oauth2HalfOf(preset, isObject(upstream.oauth2) ? upstream.oauth2 : {}, wholeUrl, warn),
  };
}

/**
 * Returns the values of a preset's placeholders. A name that is known and has no value here gets an
 * empty one.
 */
function placeholderValues({ urlPattern = "" }: Preset, upstream: unknown): Map<string, string> {
  const textAt = (...path: string[]): string => {
    const value = valueAt(upstream, path);
    return typeof value === "string" ? value.trim() : "";
  };
  const groups = new RegExp(urlPattern, "i").exec(textAt("url"))?.groups;
  return new Map([
    ...FILLING_SETTINGS.map((name) => [name, textAt("oauth2", name)] as const),
    ...Array.from(
      urlPattern.matchAll(/\(\?<(\w+)>/g),
      ([, name = ""]) => [name, groups?.[name] ?? ""] as const,
    ),
  ]);
}

/**
 * Fills in a preset's placeholders. `unfilled` names the settings, such as `oauth1.realm`, that
 * need a value that is not there.
 */
function fillPlaceholders(
  half: JsonObject,
  values: ReadonlyMap<string, string>,
): { settings: unknown; unfilled: Set<string> } {
  const unfilled = new Set<string>();
  const settings = mapStrings(half, (text, path) =>
    text.replace(PLACEHOLDER, (placeholder, name: string, asConstant?: string) => {
      const value = values.get(name) ?? placeholder;
      if (value === "") unfilled.add(path.slice(0, 2).join("."));
      return asConstant ? value.toUpperCase().replaceAll("-", "_") : value;
    }),
  );
  return { settings, unfilled };
}
