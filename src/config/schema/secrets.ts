/** Reads the schema's `secret` marks. */

import { decodeText, toBytes } from "../../http/encoding.js";
import { mapStrings } from "../../platform/json.js";
import { isSecretHeader, valuesIn } from "../../secrets/message-secrets.js";
import {
  namesHarmless,
  namesPlainHeader,
  namesPlainParameter,
  namesSecret,
} from "../../secrets/names.js";
import type { SettingPath } from "../problems.js";
import type { UpstreamInput } from "./config.js";
import { allSettings, settingAt } from "./settings.js";

const FLAG = /^(?:true|false)$/;
const URL_WITH_EXTRAS = /^\w+:\/\/[^/]*@|^(?:\w+:\/)?\/.*\?/;

let secretWords: readonly string[] | undefined;

/** Returns whether the value at a path in a config belongs in `.env` and off the screen. */
export function isSecretSetting(path: SettingPath, value: string): boolean {
  if (URL_WITH_EXTRAS.test(value)) return true;
  const setting = settingAt(path);
  if (setting === undefined) return resemblesSecret(path);
  if (setting.secret === "entries")
    return !FLAG.test(value) && !namesPlainParameter(String(path.at(-1)));
  return setting.secret !== undefined;
}

/** Returns whether an unknown path holds a secret setting's last word, as a mistyped one may. */
function resemblesSecret(path: SettingPath): boolean {
  secretWords ??= allSettings().flatMap(
    ({ name, secret }) => (secret && /[A-Z]?[a-z]+$/.exec(name)?.[0].toLowerCase()) || [],
  );
  const dotted = path.join(".").toLowerCase();
  return secretWords.some((word) => dotted.includes(word));
}

/** Returns whether `url`, or a dotted name inside either scheme, belongs in `.env` with this value. */
export function isSecretSchemeSetting(name: string, value: string): boolean {
  return [[], ["oauth1"], ["oauth2"]].every((scheme) =>
    isSecretSetting(["upstreams", "*", ...scheme, ...name.split(".")], value),
  );
}

/** Returns the values in an upstream's settings that must be masked wherever they appear. */
export function secretsOf(
  upstream: UpstreamInput,
  isFromVariable: (path: SettingPath) => boolean,
): string[] {
  // The provider knows the last part of an apiKey as the token secret, and may quote it alone.
  const secrets = [upstream.oauth1?.apiKey?.split(":")[2] ?? ""];
  mapStrings(upstream, (value, path) => {
    const secret = settingAt(["upstreams", "*", ...path])?.secret;
    if (secret === true) secrets.push(value);
    if (secret === "entries") secrets.push(...secretsInEntry(path, value, isFromVariable(path)));
    if (URL_WITH_EXTRAS.test(value)) secrets.push(...secretsInUrl(value, isFromVariable(path)));
    return value;
  });
  return [...new Set(secrets)].filter(Boolean);
}

/** Returns the secrets in a header, parameter or claim. */
function secretsInEntry(path: SettingPath, value: string, isFromVariable: boolean): string[] {
  // It is secret if its name says so, or if it is kept out of the config.
  const name = path.findLast((key) => typeof key === "string") ?? "";
  if (/headers$/i.test(String(path.at(-2)))) {
    const header = [name, toBytes(value)] as const;
    const isSecret = isSecretHeader(header) || (isFromVariable && !namesPlainHeader(name));
    return isSecret ? valuesIn(header) : [];
  }
  const isSecret = namesSecret(name) || (isFromVariable && !namesPlainParameter(name));
  return isSecret && !FLAG.test(value) ? [value] : [];
}

/** Returns a URL's password, or a user name that stands alone, and the secrets in its query. */
function secretsInUrl(text: string, isFromVariable: boolean): string[] {
  const base = "http://localhost";
  if (!URL.canParse(text, base)) return [];
  const { username, password, searchParams } = new URL(text, base);
  // The variable may give only the host, so a short value such as `json` is not taken for a key.
  const inQuery = [...searchParams].flatMap(([name, value]) =>
    secretsInEntry([name], value, isFromVariable && value.length >= 8 && !namesHarmless(name)),
  );
  return [decodeText(password || username), ...inQuery];
}
