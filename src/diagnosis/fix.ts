import type { Upstream } from "../config/types.js";
import { findHeader } from "../http/headers.js";
import type { Placement, SigningOptions } from "../oauth1/options.js";
import { mergePatch } from "../platform/json.js";

/** A merge patch for an upstream's `oauth1` settings: null removes a setting. */
export type Fix = { readonly [Name in keyof SigningOptions]?: SigningOptions[Name] | null } & {
  readonly login?: false;
  readonly emptyToken?: false;
};

export function applyFix(signing: SigningOptions, fix: Fix): SigningOptions {
  return mergePatch(signing, fix) as SigningOptions;
}

/**
 * Returns the fix that moves the signature, unless it must not go there. A PLAINTEXT signature stays
 * in the header, since the provider's logs would keep it. A configured Authorization header leaves
 * only the query. By default, the signature moves between these two.
 */
export function fixForPlacement(
  { headers }: Upstream,
  signing: SigningOptions,
  placement: Placement = signing.placement === "query" ? "header" : "query",
): Fix | undefined {
  const isLogged = placement !== "header" && signing.signatureMethod === "PLAINTEXT";
  const isTaken = placement !== "query" && findHeader(headers, "authorization") !== undefined;
  return isLogged || isTaken ? undefined : { placement };
}

/**
 * Describes a fix in words, such as `set "version": false and "realm": null`. A removed setting is
 * null, since it may come from a preset.
 */
export function describeFix(fix: Readonly<Record<string, unknown>>): string {
  const settings = Object.entries(fix).map(
    ([name, value]) => `"${name}": ${JSON.stringify(value)}`,
  );
  return `set ${settings.join(" and ")}`;
}

/** Returns the text that a report's fix shows in the place of a credential that moves. */
export function movedFrom(setting: string): string {
  return `<the value of ${setting}>`;
}
