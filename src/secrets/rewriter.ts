import type { ByteString } from "../http/encoding.js";

/** Receives each stretch of a text that is secret. */
export type Found = (start: number, end: number) => void;

/** Millions of small strings would take many times the memory of the text that they make up. */
const MAX_LOOSE_PIECES = 4096;

/** Copies a text with some stretches replaced. They must come in order. */
export class Rewriter {
  readonly #text: ByteString;
  #position = 0;
  #written = "";
  #pieces: ByteString[] = [];

  constructor(text: ByteString) {
    this.#text = text;
  }

  replace(start: number, end: number, replacement: ByteString): void {
    this.#pieces.push(this.#text.slice(this.#position, start), replacement);
    this.#position = end;
    if (this.#pieces.length < MAX_LOOSE_PIECES) return;
    this.#written += this.#pieces.join("");
    this.#pieces = [];
  }

  finish(): ByteString {
    return this.#written + this.#pieces.join("") + this.#text.slice(this.#position);
  }
}
