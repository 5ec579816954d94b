/** DPoP (RFC 9449): a token that works only with a fresh proof, signed by the key that it is bound to. */

import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type JsonWebKey,
  type KeyObject,
} from "node:crypto";
import type { OAuth2Settings } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { jwtTime, signJwt } from "./jwt.js";

const NONCE = /^[!#-[\]-~]{1,1000}$/;

/** Creates a private key for DPoP proofs, and returns it as PEM. */
export function createDpopKey(): string {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return privateKey.export({ type: "pkcs8", format: "pem" }).toString();
}

/** Makes the proofs for one server, and keeps the nonce that it wants in them. */
export class Prover {
  readonly #settings: OAuth2Settings;
  #nonce: string | undefined;
  #parsed: { readonly pem: string; readonly key: KeyObject; readonly jwk: JsonWebKey } | undefined;

  constructor(settings: OAuth2Settings) {
    this.#settings = settings;
  }

  async prove(
    pem: string,
    { method, origin, path }: WireRequest,
    accessToken?: string,
  ): Promise<Pair> {
    if (this.#parsed?.pem !== pem) {
      const key = createPrivateKey(pem);
      this.#parsed = { pem, key, jwk: createPublicKey(key).export({ format: "jwk" }) };
    }
    const { key, jwk } = this.#parsed;
    const claims = {
      htm: method,
      htu: origin + path,
      iat: jwtTime(this.#settings),
      nonce: this.#nonce,
      ath: accessToken && createHash("sha256").update(accessToken).digest("base64url"),
    };
    return ["DPoP", await signJwt({ alg: "ES256", typ: "dpop+jwt", jwk }, claims, key)];
  }

  /** Keeps the next nonce from a response's headers, and returns whether they had one. */
  takeNonce(headers: readonly Pair[]): boolean {
    const nonce = findHeader(headers, "dpop-nonce") ?? "";
    if (NONCE.test(nonce)) this.#nonce = nonce;
    return nonce === this.#nonce;
  }
}
