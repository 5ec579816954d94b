import type { SigningOptions } from "../oauth1/options.js";

/** A merge patch for an upstream's `oauth1` settings: null removes a setting. */
export type Fix = { readonly [Name in keyof SigningOptions]?: SigningOptions[Name] | null } & {
  readonly login?: false;
  readonly emptyToken?: false;
};

export function applyFix(signing: SigningOptions, fix: Fix): SigningOptions {
  const changes = Object.entries(fix).map(([name, value]) => [name, value ?? undefined]);
  return { ...signing, ...Object.fromEntries(changes) };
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
