import type { AssertionSettings, OAuth2Settings } from "../../../config/types.js";
import { splitUrl } from "../../../http/url.js";
import { jwtTime, signJwt } from "../jwt.js";

/** Creates the JWT of RFC 7523, which serves as a grant or as the client's authentication. */
export function createAssertion(
  assertion: AssertionSettings,
  settings: OAuth2Settings,
  tokenUrl: string,
): Promise<string> {
  const { algorithm, keyId, thumbprint, issuer, subject, lifetimeSeconds } = assertion;
  const now = jwtTime(settings);
  const placeholders = new Map<unknown, unknown>([
    ["{scope}", settings.scope],
    ["{now}", now],
  ]);
  const further = Object.entries(assertion.claims).map(([name, value]) => [
    name,
    placeholders.has(value) ? placeholders.get(value) : value,
  ]);
  const claims = {
    iss: issuer,
    sub: subject,
    aud: audienceOf(assertion, tokenUrl),
    iat: now,
    exp: now + lifetimeSeconds,
    ...Object.fromEntries(further),
  };
  return signJwt(
    { alg: algorithm, typ: "JWT", kid: keyId, "x5t#S256": thumbprint },
    claims,
    assertion.key,
  );
}

export function audienceOf({ audience }: AssertionSettings, tokenUrl: string): string {
  if (audience === "{tokenOrigin}") return splitUrl(tokenUrl).origin;
  return audience === "{tokenUrl}" ? tokenUrl : audience;
}

/** Checks whether the assertion has the scope in a claim. The request then has no `scope` of its own. */
export function claimsScope({ grantAssertion, clientAssertion }: OAuth2Settings): boolean {
  return Object.values((grantAssertion ?? clientAssertion)?.claims ?? {}).includes("{scope}");
}
