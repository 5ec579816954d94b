import { randomBytes } from "node:crypto";

/** The one length that every known provider accepts: oauthlib wants 20 to 30, Mastercard up to 24. */
const NONCE_LENGTH = 20;

// One call for random bytes costs as much as a signature, so nonces are cut from a batch.
let batch = "";
let used = 0;

/** Returns twenty random letters and digits, about 119 bits. */
export function createNonce(): string {
  while (used + NONCE_LENGTH > batch.length) {
    // Dropping two of base64's characters leaves the other 62 equally likely.
    batch = randomBytes(3072).toString("base64").replace(/[+/]/g, "");
    used = 0;
  }
  used += NONCE_LENGTH;
  return batch.slice(used - NONCE_LENGTH, used);
}
