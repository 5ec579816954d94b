import { type KeyObject, randomUUID } from "node:crypto";
import type { JWTHeaderParameters } from "jose";
import type { OAuth2Settings } from "../../config/types.js";
import type { JsonObject } from "../../platform/json.js";
import { esPackageOnDemand } from "../../platform/on-demand.js";

/** Returns the time for a JWT in seconds since the epoch, corrected to the provider's clock. */
export function jwtTime({ clockOffsetSeconds }: OAuth2Settings): number {
  return Math.floor(Date.now() / 1000) + clockOffsetSeconds;
}

/** Returns the JSON text of a JWT's claims, unverified. It is empty for any other token. */
export function payloadOf(token: string): string {
  const [, payload = ""] = /^[\w-]+\.([\w-]+)\.[\w-]*$/.exec(token) ?? [];
  return Buffer.from(payload, "base64url").toString();
}

/** Signs a JWT, and gives it a fresh `jti`. */
export async function signJwt(
  header: JWTHeaderParameters,
  claims: JsonObject,
  key: KeyObject,
): Promise<string> {
  const { SignJWT } = await esPackageOnDemand<typeof import("jose/jwt/sign")>("jose/jwt/sign");
  return new SignJWT({ jti: randomUUID(), ...claims }).setProtectedHeader(header).sign(key);
}
