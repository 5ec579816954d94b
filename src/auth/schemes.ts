import type { SchemeKind } from "../config/scheme-kinds.js";
import type { Upstream } from "../config/types.js";
import { OAUTH1_SETUP, oauth1Scheme } from "./oauth1/scheme.js";
import { OAUTH2_SETUP, oauth2Scheme } from "./oauth2/scheme.js";
import type { SchemeSetup } from "./scheme.js";

type SettingsByKind = { [Kind in SchemeKind]: Extract<Upstream["auth"], { kind: Kind }> };

/** One function for each scheme. Each is given an upstream and the settings of its own scheme. */
type SchemeTable<Rest extends unknown[], Result> = {
  [Kind in SchemeKind]: (upstream: Upstream, auth: SettingsByKind[Kind], ...rest: Rest) => Result;
};

/** Joins a table into one function, which calls the entry for the upstream's scheme. */
export function byScheme<Rest extends unknown[], Result>(
  table: SchemeTable<Rest, Result>,
): (upstream: Upstream, ...rest: Rest) => Result {
  return (upstream, ...rest) => {
    const call = <Kind extends SchemeKind>(kind: Kind, auth: SettingsByKind[Kind]): Result =>
      table[kind](upstream, auth, ...rest);
    return call(upstream.auth.kind, upstream.auth);
  };
}

/** Returns the scheme that authorizes an upstream's requests. */
export const schemeOf = byScheme({ oauth1: oauth1Scheme, oauth2: oauth2Scheme });

export const SCHEME_SETUPS: Readonly<Record<SchemeKind, SchemeSetup>> = {
  oauth1: OAUTH1_SETUP,
  oauth2: OAUTH2_SETUP,
};
