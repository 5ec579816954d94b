import { payloadOf } from "../auth/oauth2/jwt.js";
import { parseObject } from "../platform/json.js";
import type { Masker } from "../secrets/masker.js";
import type { TokenRecord } from "./record-types.js";
import type { Transaction } from "./transaction.js";

export function recordToken(
  { token, signedWith }: Transaction,
  masker: Masker,
): TokenRecord | null {
  if (token === undefined) return null;
  const claims = parseObject(masker.text(payloadOf(signedWith?.accessToken ?? "")));
  const scope = token.scope ?? claims?.scope ?? claims?.scp;
  return {
    placement: token.placement,
    obtainedAt: token.obtainedAt ?? null,
    expiresAt: token.expiresAt ?? (typeof claims?.exp === "number" ? claims.exp * 1000 : null),
    scope: scope === undefined ? null : masker.text([scope].flat().join(" ")),
    claims: claims ?? null,
  };
}
