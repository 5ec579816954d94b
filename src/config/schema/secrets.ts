/** Reads the schema's `secret` marks. */

import { decodeText } from "../../http/encoding.js";
import { mapStrings } from "../../platform/json.js";
import { namesPlainParameter } from "../../secrets/names.js";
import type { ConfiguredSecret } from "../../secrets/upstream-secrets.js";
import type { SettingPath } from "../problems.js";
import type { UpstreamInput } from "./config.js";
import { allSettings, settingAt } from "./settings.js";

const URL_WITH_EXTRAS = /^\w+:\/\/[^/]*@|^(?:\w+:\/)?\/.*\?/;

/** Returns whether the value at a path in a config belongs in `.env` and off the screen. */
export function isSecretSetting(path: SettingPath, value: string): boolean {
  if (URL_WITH_EXTRAS.test(value)) return true;
  const setting = settingAt(path);
  if (setting === undefined) return resemblesSecret(path);
  if (setting.secret === "entries") return !namesPlainParameter(String(path.at(-1)));
  return setting.secret !== undefined;
}

/** Returns whether an unknown path holds a secret setting's last word, as a mistyped one may. */
function resemblesSecret(path: SettingPath): boolean {
  const words = allSettings().flatMap(
    ({ name, secret }) => (secret && /[A-Z]?[a-z]+$/.exec(name)) || [],
  );
  return new RegExp(words.join("|"), "i").test(path.join("."));
}

/** Returns whether `url`, or a dotted name inside either scheme, belongs in `.env` with this value. */
export function isSecretSchemeSetting(name: string, value: string): boolean {
  return [[], ["oauth1"], ["oauth2"]].every((scheme) =>
    isSecretSetting(["upstreams", "*", ...scheme, ...name.split(".")], value),
  );
}

/** Returns an upstream's secret settings, the passwords in its URLs, and its entries from variables. */
export function secretsOf(
  upstream: UpstreamInput,
  isFromVariable: (path: SettingPath) => boolean,
): ConfiguredSecret[] {
  const secrets: ConfiguredSecret[] = [];
  mapStrings(upstream, (value, path) => {
    const secret = settingAt(["upstreams", "*", ...path])?.secret;
    if (secret === true) secrets.push({ value });
    if (secret === "entries" && isFromVariable(path)) {
      secrets.push({ value, entry: path.findLast((key) => typeof key === "string") });
    }
    if (URL.canParse(value)) {
      // A user name that stands alone is a key.
      const { username, password } = new URL(value);
      secrets.push({ value: decodeText(password || username) });
    }
    return value;
  });
  // The provider knows the last part of an apiKey as the token secret, and may quote it alone.
  secrets.push({ value: upstream.oauth1?.apiKey?.split(":")[2] ?? "" });
  return secrets.filter(({ value }) => value !== "");
}
