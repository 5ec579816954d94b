/** The changes that doctor tries, the likeliest first. */

import { readClock } from "../../auth/provider-clock.js";
import type { OAuth1Settings, Upstream } from "../../config/types.js";
import type { WireRequest } from "../../http/message.js";
import { usesRsa } from "../../oauth1/methods.js";
import {
  PHP_READINGS,
  SIGNATURE_METHODS,
  type SigningOptions,
  SORT_ORDERS,
} from "../../oauth1/options.js";
import { type Fix, fixForPlacement, movedFrom } from "../fix.js";
import { challengeRealm } from "../refusal/evidence.js";
import type { ProbeResult } from "./prober.js";
import { otherSignUrls } from "./sign-urls.js";

export interface Variation {
  readonly cause: string;
  readonly fix: Fix;
  /** What to print in place of `fix`, when that holds credentials. */
  readonly shown?: Readonly<Record<string, string>>;
}

/** The cause, by the first of these settings that a fix changes. */
const CAUSES = {
  signUrl: "sign_url",
  signatureMethod: "signature_method",
  placement: "placement",
  realm: "realm",
  sortOrder: "sort_order",
  version: "version",
  bodyHash: "body_hash",
  clockOffsetSeconds: "clock_skew",
  normalizePath: "normalize_path",
};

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
  const methods = otherMethods(signing);
  const placement = fixForPlacement(upstream, signing);
  const realms = otherRealms(signing, challengeRealm(headers));
  const bodyReadings: (Fix | undefined)[] = [
    { bodyHash: false },
    { bodyHash: true },
    { bodyHash: "always" },
    { signMultipart: !signing.signMultipart },
    fixForPlacement(upstream, signing, "body"),
  ];
  return [
    ...toVariations([
      clock && { clockOffsetSeconds: clock.offset },
      ...methods,
      placement,
      ...(body?.length ? bodyReadings : []),
      // These change few requests, and cost nothing where they do not.
      { normalizePath: !signing.normalizePath },
      ...PHP_READINGS.map((phpParameters) => ({ phpParameters })),
      ...otherSignUrls(upstream, signing, headers),
      ...realms,
      { version: signing.version === false },
    ]),
    { cause: "token", fix: otherToken(settings, signing) },
    ...toVariations([
      ...bodyReadings,
      ...SORT_ORDERS.map((sortOrder) => ({ sortOrder })),
      { escapeQuery: true },
    ]),
    ...swaps(settings.signing),
    ...toVariations([
      ...[0, HOUR_SECONDS, -HOUR_SECONDS].map((clockOffsetSeconds) => ({ clockOffsetSeconds })),
      // The two pairs that are common: WooCommerce's and NetSuite's.
      ...[placement, ...realms].map((fix) => methods[0] && fix && { ...methods[0], ...fix }),
    ]),
  ];
}

/** Returns the cause that a fix shows by the settings that it changes. */
export function causeOf(fix: object): string | undefined {
  return Object.entries(CAUSES).find(([setting]) => setting in fix)?.[1];
}

/** Gives each fix its cause. The settings that have none of their own say how parameters are read. */
function toVariations(fixes: readonly (Fix | undefined)[]): Variation[] {
  return fixes.flatMap((fix) => (fix ? { cause: causeOf(fix) ?? "parameter_reading", fix } : []));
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

function otherRealms({ realm }: SigningOptions, challenged: string | undefined): Fix[] {
  // NetSuite's account is 123456_SB1 in the realm, and 123456-sb1 in the host.
  const asAccount =
    realm && /^[\w-]+$/.test(realm) ? realm.toUpperCase().replaceAll("-", "_") : undefined;
  return [challenged, asAccount, null, "{url}"].flatMap((other) =>
    other === undefined ? [] : [{ realm: other }],
  );
}

function otherToken(
  { login, emptyToken }: OAuth1Settings,
  { token, tokenSecret }: SigningOptions,
): Fix {
  if (token === undefined) return { token: "" };
  return {
    token: null,
    ...(tokenSecret !== undefined && { tokenSecret: null }),
    ...(login && { login: false }),
    ...(emptyToken && { emptyToken: false }),
  };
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
