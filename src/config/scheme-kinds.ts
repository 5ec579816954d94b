/**
 * The name of each scheme for people, under its key in an upstream's settings. Add a line here,
 * and the compiler lists every table that lacks the new scheme.
 */
export const SCHEME_NAMES = { oauth1: "OAuth 1", oauth2: "OAuth 2" } as const;

export type SchemeKind = keyof typeof SCHEME_NAMES;

export const SCHEME_KINDS = Object.keys(SCHEME_NAMES) as SchemeKind[];
