/** The changes that doctor tries, the likeliest first. */

import { readClock } from "../../auth/provider-clock.js";
import type { OAuth1Settings, Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import type { WireRequest } from "../../http/message.js";
import { usesRsa } from "../../oauth1/methods.js";
import {
  PHP_READINGS,
  SIGNATURE_METHODS,
  type SigningOptions,
  SORT_ORDERS,
} from "../../oauth1/options.js";
import { type Fix, movedFrom } from "../fix.js";
import { challengeRealm } from "../refusal/evidence.js";
import type { ProbeResult } from "./prober.js";
import { otherSignUrls } from "./sign-urls.js";

export interface Variation {
  readonly cause: string;
  readonly fix: Fix;
  /** What to print in place of `fix`, when that holds credentials. */
  readonly shown?: Readonly<Record<string, string>>;
}

const HOUR_SECONDS = 3600;
/** A value that says what it is, by WooCommerce's prefixes or by a whole word. */
const LOOKS_LIKE_KEY = /^ck[_-]|(?:^|[_-])key(?:$|[_-])/i;
const LOOKS_LIKE_SECRET = /^cs[_-]|(?:^|[_-])secret(?:$|[_-])/i;

/**
 * Lists the changes that doctor may try. `signing` has the token in use, which may come from a
 * login.
 */
export function listVariations(
  upstream: Upstream,
  settings: OAuth1Settings,
  signing: SigningOptions,
  { body }: WireRequest,
  { headers }: ProbeResult,
): Variation[] {
  const clock = readClock(headers, signing.clockOffsetSeconds);
  const bodyReadings = otherBodyReadings(signing);
  const methods = named("signature_method", otherMethods(signing));
  const placements = named("placement", otherPlacements(upstream, signing));
  const realms = named("realm", otherRealms(signing, challengeRealm(headers)));
  return [
    ...named("clock_skew", clock ? [{ clockOffsetSeconds: clock.offset }] : []),
    ...methods,
    ...placements,
    ...(body?.length ? bodyReadings : []),
    // These change few requests, and cost nothing where they do not.
    ...named("normalize_path", [{ normalizePath: !signing.normalizePath }]),
    ...named(
      "parameter_reading",
      PHP_READINGS.map((phpParameters) => ({ phpParameters })),
    ),
    ...named("sign_url", otherSignUrls(upstream, signing, headers)),
    ...realms,
    ...named("version", [{ version: signing.version === false }]),
    ...named("token", otherTokens(settings, signing)),
    ...bodyReadings,
    ...named(
      "sort_order",
      SORT_ORDERS.map((sortOrder) => ({ sortOrder })),
    ),
    ...named("parameter_reading", [{ escapeQuery: true }]),
    ...swaps(settings.signing),
    ...named(
      "clock_skew",
      [0, HOUR_SECONDS, -HOUR_SECONDS].map((clockOffsetSeconds) => ({ clockOffsetSeconds })),
    ),
    // The two pairs that are common: WooCommerce's and NetSuite's.
    ...[...placements, ...realms].flatMap((other) =>
      methods.slice(0, 1).map(({ cause, fix }) => ({ cause, fix: { ...fix, ...other.fix } })),
    ),
  ];
}

function named(cause: string, fixes: readonly Fix[]): Variation[] {
  return fixes.map((fix) => ({ cause, fix }));
}

/**
 * Lists the other signature methods to try. PLAINTEXT is never among them, since it would send the
 * secrets themselves.
 */
function otherMethods({
  signatureMethod: current,
  privateKey,
  consumerSecret,
}: SigningOptions): Fix[] {
  return SIGNATURE_METHODS.filter((method) => method !== "PLAINTEXT" && method !== current)
    .filter((method) => (usesRsa(method) ? privateKey : consumerSecret) !== undefined)
    .map((signatureMethod) => ({ signatureMethod }));
}

/**
 * Lists the other placements to try. A PLAINTEXT signature stays out of the query, where the
 * provider's logs would keep it.
 */
function otherPlacements(
  { headers }: Upstream,
  { placement, signatureMethod }: SigningOptions,
): Fix[] {
  if (placement === "query")
    return findHeader(headers, "authorization") ? [] : [{ placement: "header" }];
  return signatureMethod === "PLAINTEXT" ? [] : [{ placement: "query" }];
}

function otherBodyReadings({ signMultipart, signatureMethod }: SigningOptions): Variation[] {
  return [
    ...named("body_hash", [{ bodyHash: false }, { bodyHash: true }, { bodyHash: "always" }]),
    ...named("parameter_reading", [{ signMultipart: !signMultipart }]),
    ...named("placement", signatureMethod === "PLAINTEXT" ? [] : [{ placement: "body" }]),
  ];
}

function otherRealms({ realm }: SigningOptions, challenged: string | undefined): Fix[] {
  // NetSuite's account is 123456_SB1 in the realm, and 123456-sb1 in the host.
  const asAccount =
    realm && /^[\w-]+$/.test(realm) ? realm.toUpperCase().replaceAll("-", "_") : undefined;
  return [challenged, asAccount, null, "{url}"].flatMap((other) =>
    other === undefined ? [] : [{ realm: other }],
  );
}

function otherTokens(
  { login, emptyToken }: OAuth1Settings,
  { token, tokenSecret }: SigningOptions,
): Fix[] {
  if (token === undefined) return [{ token: "" }];
  const absent: Fix = {
    token: null,
    ...(tokenSecret !== undefined && { tokenSecret: null }),
    ...(login && { login: false }),
    ...(emptyToken && { emptyToken: false }),
  };
  return [absent];
}

type Credential = "consumerKey" | "consumerSecret" | "token" | "tokenSecret";

/**
 * Lists the credentials that may have been swapped. No value that could be a secret is ever moved
 * to where it would be sent.
 */
function swaps(signing: SigningOptions): Variation[] {
  const { consumerKey, consumerSecret = "", token, tokenSecret } = signing;
  const secretIsKey =
    LOOKS_LIKE_KEY.test(consumerSecret) && !LOOKS_LIKE_SECRET.test(consumerSecret);
  const variations: Variation[] = [];
  if (secretIsKey && LOOKS_LIKE_SECRET.test(consumerKey)) {
    variations.push(swap(signing, ["consumerKey", "consumerSecret"]));
  }
  if (consumerSecret && token && tokenSecret) {
    variations.push(
      swap(signing, ["consumerSecret", "tokenSecret"]),
      swap(signing, ["consumerKey", "token"], ["consumerSecret", "tokenSecret"]),
    );
  }
  return variations;
}

function swap(signing: SigningOptions, ...pairs: [Credential, Credential][]): Variation {
  const moves = pairs.flatMap(([one, other]) => [
    { to: one, from: other },
    { to: other, from: one },
  ]);
  return {
    cause: "swapped_credentials",
    fix: Object.fromEntries(moves.map(({ to, from }) => [to, signing[from]])),
    shown: Object.fromEntries(moves.map(({ to, from }) => [to, movedFrom(from)])),
  };
}
