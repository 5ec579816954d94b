/** Which of a preset's OAuth 2 settings count for an upstream. */
import type { JsonObject } from "../../platform/json.js";
import { isObject, mergePatch, valueAt } from "../../platform/json.js";
import { plainName } from "../nearest.js";
import type { Preset } from "./presets.js";

const ENDPOINTS = ["authorizeUrl", "tokenUrl", "deviceUrl", "revokeUrl"];

/**
 * Returns the preset's OAuth 2 settings for an upstream. `own` is the upstream's `oauth2`, as
 * written, and `wholeUrl` completes an endpoint, so that two can be compared.
 */
export function oauth2HalfOf(
  preset: Preset,
  own: JsonObject,
  wholeUrl: (written: unknown) => string | undefined,
  warn: (setting: string, message: string) => void,
): unknown {
  const { grants = [], settings } = preset;
  const implied = grants.find(({ impliedBy }) => impliedBy?.some((name) => own[name]));
  const chosen =
    typeof own.grant === "string"
      ? grants.find(({ grant }) => plainName(grant) === plainName(String(own.grant)))
      : (implied ?? grants[0]);
  const half = mergePatch(settings.oauth2, {
    ...chosen?.oauth2,
    grant: chosen?.grant,
  }) as JsonObject;
  const tokenUrl = valueAt(own, ["steps", "token", "url"]) ?? own.tokenUrl;
  const isElsewhere = Boolean(
    own.issuer || (tokenUrl && wholeUrl(tokenUrl) !== wholeUrl(half.tokenUrl)),
  );
  // Beside an OAuth 1 preset, a block that is whole in itself takes only the preset's addresses.
  if (settings.oauth1 && !implied && isSelfContained(own))
    return isElsewhere ? {} : withoutDisplaced({ revokeUrl: half.revokeUrl }, own, false);
  for (const name of chosen?.insists ?? []) {
    if (valueAt(own, name.split("."))) continue;
    warn(name, `${preset.title} needs this for the ${chosen?.grant} grant. Add it.`);
  }
  return withoutDisplaced(half, own, isElsewhere);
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
 * Leaves out the preset's settings that the user's own replace. If they were merged, they would
 * contradict the user's, or send tokens to another server than the one that issued them.
 */
function withoutDisplaced(half: JsonObject, own: JsonObject, isElsewhere: boolean): unknown {
  const names = [
    ...(own.issuer ? ENDPOINTS : []),
    ...(valueAt(own, ["steps", "token", "url"]) ? ["tokenUrl"] : []),
    ...(isElsewhere || valueAt(own, ["steps", "revoke", "url"]) ? ["revokeUrl"] : []),
    ...(own.send ? ["send"] : []),
    ...(valueAt(own, ["callback", "url"]) ? ["callback"] : []),
  ];
  // The preset's default scope need not be the one that a pasted token has.
  const isScopeUnknown = own.refreshToken && !own.scope;
  const steps = Object.entries(isObject(half.steps) ? half.steps : {})
    .filter(
      ([, step]) =>
        (isElsewhere && valueAt(step, ["url"])) ||
        (isScopeUnknown && valueAt(step, ["params", "scope"])),
    )
    .map(([name]) => name);
  return mergePatch(half, { ...removing(names), steps: half.steps && removing(steps) });
}

function removing(names: readonly string[]): JsonObject {
  return Object.fromEntries(names.map((name) => [name, null]));
}
