import { hash } from "node:crypto";
import type { ByteString } from "./encoding.js";

const MESSAGE_ROOM = 4096;

/**
 * HMAC (RFC 2104) as two one-shot hashes. `createHmac` gives the same result, but setting up its
 * native object takes a third of the time of a whole signature.
 */
class Hmac {
  readonly #digest: string;
  readonly #blockSize: number;
  /** The inner pad, with room for a message after it. */
  readonly #inner: Buffer;
  /** The outer pad, with room for exactly one digest after it. */
  readonly #outer: Buffer;
  #key: string | undefined;

  constructor(digest: string, blockSize: number, digestSize: number) {
    this.#digest = digest;
    this.#blockSize = blockSize;
    this.#inner = Buffer.alloc(blockSize + MESSAGE_ROOM);
    this.#outer = Buffer.alloc(blockSize + digestSize);
  }

  /** In base64. */
  compute(key: string, message: ByteString): string {
    if (key !== this.#key) this.#pad(key);
    const start = this.#blockSize;
    const padded =
      message.length <= MESSAGE_ROOM
        ? this.#inner.subarray(0, start + this.#inner.write(message, start, "latin1"))
        : Buffer.concat([this.#inner.subarray(0, start), Buffer.from(message, "latin1")]);
    this.#outer.write(hash(this.#digest, padded, "binary"), start, "latin1");
    return hash(this.#digest, this.#outer, "base64");
  }

  #pad(key: string): void {
    const given = Buffer.from(key);
    const bytes = given.length > this.#blockSize ? hash(this.#digest, given, "buffer") : given;
    for (let index = 0; index < this.#blockSize; index++) {
      this.#inner[index] = (bytes[index] ?? 0) ^ 0x36;
      this.#outer[index] = (bytes[index] ?? 0) ^ 0x5c;
    }
    this.#key = key;
  }
}

export const HMACS = {
  sha1: new Hmac("sha1", 64, 20),
  sha256: new Hmac("sha256", 64, 32),
  sha512: new Hmac("sha512", 128, 64),
};
