import { loadPreset, type Preset, presetNames } from "../../config/presets/presets.js";
import type { SchemeKind } from "../../config/scheme-kinds.js";
import { isWithin, splitUrl } from "../../http/url.js";
import { type ApiAddress, hostnameOf } from "./address.js";

export interface Provider {
  readonly name: string;
  readonly preset: Preset;
  /** The path of the preset's base URL, if all the requests lie below it. */
  readonly basePath: string | undefined;
}

/** Finds the preset for addresses on one host: by that host or, if its users host it themselves, by its API's path. */
export function providerOf(
  scheme: SchemeKind,
  addresses: readonly ApiAddress[],
): Provider | undefined {
  const [hostname] = addresses.map(hostnameOf);
  const providers = presetNames()
    .map((name) => ({ name, preset: loadPreset(name) }))
    .filter(({ preset }) => preset.settings[scheme] !== undefined);
  const found =
    providers.find(({ preset }) =>
      hostsOf(preset).some((host) => `.${hostname}`.endsWith(`.${host}`)),
    ) ??
    providers.find(({ preset: { apiPath } }) =>
      addresses.every(({ path }) => apiPath && `${path}/`.includes(`${apiPath}/`)),
    );
  if (found === undefined) return undefined;
  const { url } = found.preset.settings;
  const path = typeof url === "string" ? splitUrl(url).path : found.preset.apiPath;
  const fits = path !== undefined && addresses.every((address) => isWithin(address.path, path));
  return { ...found, basePath: fits && path !== "/" ? path : undefined };
}

function hostsOf({ hosts = [], settings: { url } }: Preset): readonly string[] {
  return typeof url === "string" ? [new URL(url).hostname, ...hosts] : hosts;
}
