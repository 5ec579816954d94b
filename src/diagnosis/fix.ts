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

/** Such as `set "version": false and remove "realm"`. */
export function describeFix(fix: Readonly<Record<string, unknown>>): string {
  return Object.entries(fix)
    .map(([name, value]) =>
      value === null ? `remove "${name}"` : `set "${name}": ${JSON.stringify(value)}`,
    )
    .join(" and ");
}
