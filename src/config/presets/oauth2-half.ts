import type { JsonObject } from "../../platform/json.js";
import { mergePatch, valueAt } from "../../platform/json.js";
import { plainName } from "../nearest.js";
import type { Preset } from "./presets.js";

/** Which of a preset's OAuth 2 settings count for an upstream. */
const ENDPOINTS = ["authorizeUrl", "tokenUrl", "deviceUrl", "revokeUrl"];

/**
 * Returns the preset's OAuth 2 settings for an upstream. `own` is the upstream's `oauth2`, as
 * written.
 */
export function oauth2HalfOf(
  preset: Preset,
  own: JsonObject,
  warn: (setting: string, message: string) => void,
): unknown {
  const { grants = [], settings } = preset;
  const implied = grants.find(({ impliedBy }) => impliedBy?.some((name) => own[name]));
  // Beside an OAuth 1 preset, a block that is whole in itself takes only the preset's address.
  if (settings.oauth1 && !implied && isSelfContained(own)) return {};
  const chosen =
    typeof own.grant === "string"
      ? grants.find(({ grant }) => plainName(grant) === plainName(String(own.grant)))
      : (implied ?? grants[0]);
  for (const name of chosen?.insists ?? []) {
    if (valueAt(own, name.split("."))) continue;
    warn(name, `${preset.title} needs this for the ${chosen?.grant} grant. Add it.`);
  }
  const half = mergePatch(settings.oauth2, { ...chosen?.oauth2, grant: chosen?.grant });
  return mergePatch(half, Object.fromEntries(displacedBy(own).map((name) => [name, null])));
}

function isSelfContained({
  issuer,
  tokenUrl,
  authorizeUrl,
  grant,
  clientSecret,
}: JsonObject): boolean {
  const isMachine = plainName(String(grant)) === "clientcredentials" && Boolean(clientSecret);
  return Boolean(issuer || (tokenUrl && (authorizeUrl || isMachine)));
}

/**
 * Lists the preset's settings that the user's own settings replace. If they were merged, they would
 * contradict the user's, or send tokens to another server.
 */
function displacedBy(own: JsonObject): string[] {
  return [
    ...(own.issuer ? ENDPOINTS : []),
    ...(own.tokenUrl ? ["revokeUrl"] : []),
    ...(own.send ? ["send"] : []),
    ...(valueAt(own, ["callback", "url"]) ? ["callback"] : []),
  ];
}
