/** Which JWT algorithms (RFC 7518 section 3.1) a key can sign with. */
import type { KeyObject } from "node:crypto";

const RSA = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"] as const;
const HMAC = ["HS256", "HS384", "HS512"] as const;
const BY_CURVE = { prime256v1: "ES256", secp384r1: "ES384", secp521r1: "ES512" } as const;

export const JWT_ALGORITHMS = [...RSA, ...Object.values(BY_CURVE), ...HMAC] as const;
export type JwtAlgorithm = (typeof JWT_ALGORITHMS)[number];

const MIN_RSA_BITS = 2048;

/**
 * Returns the JWT algorithms that a key can sign with, the usual one first. The list is empty for a
 * key that cannot sign a JWT.
 */
export function algorithmsFor(key: KeyObject): readonly JwtAlgorithm[] {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (key.type === "secret") return HMAC;
  if (key.asymmetricKeyType === "rsa") return modulusLength >= MIN_RSA_BITS ? RSA : [];
  return Object.entries(BY_CURVE).flatMap(([curve, name]) => (curve === namedCurve ? [name] : []));
}

/** Describes a key in words, such as "an RSA key of 2048 bits". */
export function describeKey({ type, asymmetricKeyType, asymmetricKeyDetails }: KeyObject): string {
  if (type === "secret") return "the client secret";
  if (asymmetricKeyType === "rsa")
    return `an RSA key of ${asymmetricKeyDetails?.modulusLength} bits`;
  if (asymmetricKeyType === "ec")
    return `an EC key on the curve ${asymmetricKeyDetails?.namedCurve}`;
  return `a key of type ${asymmetricKeyType}`;
}
