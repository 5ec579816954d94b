import type { OAuth2Settings } from "../../config/types.js";

/** Returns each scope in the lists once. Providers separate scopes with spaces or with commas. */
export function scopesIn(...lists: readonly (string | undefined)[]): string[] {
  return [...new Set(lists.join(" ").match(/[^\s,]+/g))];
}

/** Joins lists of scopes into one, with the separator that the provider wants. */
export function joinScopes(
  lists: readonly (string | undefined)[],
  { scope, scopeSeparator }: OAuth2Settings,
): string {
  return scopesIn(...lists).join(scopeSeparator ?? /[\s,]+/.exec(scope?.trim() ?? "")?.[0] ?? " ");
}
