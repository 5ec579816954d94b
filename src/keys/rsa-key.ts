import { generateKeyPair, type KeyObject } from "node:crypto";
import { promisify } from "node:util";

/** Returns a new RSA private key. The search for its primes is slow, and runs on another thread. */
export async function generateRsaKey(modulusLength: number): Promise<KeyObject> {
  return (await promisify(generateKeyPair)("rsa", { modulusLength })).privateKey;
}
