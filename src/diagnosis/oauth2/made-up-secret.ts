import { createSecretKey, generateKeyPair, type KeyObject, randomBytes } from "node:crypto";
import { promisify } from "node:util";
import type { AssertionSettings, OAuth2Settings } from "../../config/types.js";
import { generateRsaKey } from "../../keys/rsa-key.js";

const generate = promisify(generateKeyPair);

/** Returns the settings with a made-up secret or key. A client that has neither gets a made-up ID. */
export async function withMadeUpSecret(settings: OAuth2Settings): Promise<OAuth2Settings> {
  const { clientSecret, client, grantAssertion, clientAssertion } = settings;
  if (!clientSecret && !grantAssertion && !clientAssertion)
    return { ...settings, clientId: lookalike(client) };
  return {
    ...settings,
    clientSecret: clientSecret && lookalike(clientSecret),
    grantAssertion: grantAssertion && (await withMadeUpKey(grantAssertion)),
    clientAssertion: clientAssertion && (await withMadeUpKey(clientAssertion)),
  };
}

/**
 * Returns another text with the same start, length and kinds of character. A server must refuse it
 * for being wrong: if it refused the form alone, a wrong secret of the right form would seem right.
 */
function lookalike(text: string): string {
  const middle = Math.floor(text.length / 2);
  const end = text
    .slice(middle)
    .replace(/\d/g, (digit) => (digit === "0" ? "1" : "0"))
    .replace(/[a-z]/g, (letter) => (letter === "a" ? "b" : "a"))
    .replace(/[A-Z]/g, (letter) => (letter === "A" ? "B" : "A"));
  return text.slice(0, middle) + (text.endsWith(end) ? `${end}0` : end);
}

async function withMadeUpKey(assertion: AssertionSettings): Promise<AssertionSettings> {
  return { ...assertion, key: await keyLike(assertion.key) };
}

async function keyLike({ type, asymmetricKeyDetails }: KeyObject): Promise<KeyObject> {
  if (type === "secret") return createSecretKey(randomBytes(64));
  const { modulusLength, namedCurve } = asymmetricKeyDetails ?? {};
  if (modulusLength) return generateRsaKey(modulusLength);
  return (await (namedCurve ? generate("ec", { namedCurve }) : generate("ed25519"))).privateKey;
}
