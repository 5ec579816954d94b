import { needsNoUser } from "../../config/schema/oauth2.js";
import type { OAuth2Settings } from "../../config/types.js";
import type { OAuth2Token } from "../store/format.js";

/** A token is renewed this long before it expires, or halfway through a shorter life. */
const RENEWAL_MARGIN_MS = 60_000;

export function hasExpired({ expiresAt }: OAuth2Token): boolean {
  return expiresAt !== undefined && Date.now() >= expiresAt;
}

/** Returns whether it is time to renew a token. A margin of `Infinity` means halfway through its life. */
export function isDue(
  { expiresAt, obtainedAt }: OAuth2Token,
  marginMs = RENEWAL_MARGIN_MS,
): boolean {
  if (expiresAt === undefined) return false;
  return Date.now() >= expiresAt - Math.min(marginMs, Math.max(0, expiresAt - obtainedAt) / 2);
}

/** Returns whether both are one grant. A provider may hand out the same access token in a new grant. */
export function isSameToken(one: OAuth2Token | undefined, other: OAuth2Token): boolean {
  return one?.accessToken === other.accessToken && one.obtainedAt === other.obtainedAt;
}

/** Returns whether the settings alone, resolved or as written, are enough to get a token at any time. */
export function isSelfServed({
  grant,
  username,
  password,
}: Partial<Record<"grant" | "username" | "password", unknown>>): boolean {
  if (grant === "password") return username !== undefined && password !== undefined;
  return needsNoUser(grant);
}

/** Returns whether the tokens come from a user's login, or from one that was pasted. */
export function storesTokens({ grant, accessToken, refreshToken }: OAuth2Settings): boolean {
  if (accessToken !== undefined) return refreshToken !== undefined;
  return !needsNoUser(grant);
}

/** Returns when the token expires, if the provider said so. */
export function statedExpiry({ expiresAt, isExpiryAssumed }: OAuth2Token): number | undefined {
  return isExpiryAssumed ? undefined : expiresAt;
}
