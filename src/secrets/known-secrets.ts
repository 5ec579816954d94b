/** Finds the secrets whose values are known. */
import { type ByteString, toBytes } from "../http/encoding.js";
import type { Found } from "./rewriter.js";
import { BROKEN_ESCAPE, layersOf } from "./spellings.js";

/** Anything shorter would be found all over ordinary text. It is still masked under its name. */
export const MIN_SECRET_LENGTH = 4;

/** A secret that could be part of an ordinary word or number: `test`, `password`, `20240101`. */
const COMMON = /^(?:.{1,7}|[A-Z]?[a-z]{1,14}|\d{1,10})$/s;

/** Only so much of a secret is searched for, which keeps the search linear. The rest is followed. */
const ANCHOR_LENGTH = 64;

/** The end of a text that is searched for a cut secret. It holds an anchor with every byte escaped. */
const TAIL_LENGTH = ANCHOR_LENGTH * 16;

const INSIDE_WORD = /(?<=\w)\w/y;

/** Secret values. One that is undefined is a setting that is not set. */
export type Secrets = readonly (string | undefined)[];

export interface KnownSecret {
  readonly bytes: ByteString;
  readonly anchor: ByteString;
  /** Whether it counts only where it is not part of a longer word. */
  readonly isCommon: boolean;
}

/** Prepares secrets for a search. Each is decoded as a text is, since it may hold a `+` or a `%41`. */
export function toKnownSecrets(values: Secrets, minLength: number): KnownSecret[] {
  return [...new Set(values)]
    .flatMap((value = "") => layersOf(toBytes(value)))
    .filter(({ text }) => text.length >= minLength)
    .map(({ text }) => ({
      bytes: text,
      anchor: text.slice(0, ANCHOR_LENGTH),
      isCommon: COMMON.test(text),
    }));
}

/** Reports each place where the text has the secret, or the start of a long one. */
export function findKnownSecret(text: ByteString, secret: KnownSecret, found: Found): void {
  const { bytes, anchor, isCommon } = secret;
  for (let start = text.indexOf(anchor); start >= 0; ) {
    let end = start + anchor.length;
    while (end - start < bytes.length && text[end] === bytes[end - start]) end++;
    const counts = !isCommon || !(isInsideWord(text, start) || isInsideWord(text, end));
    if (counts) found(start, end);
    start = text.indexOf(anchor, counts ? end : start + 1);
  }
}

/** Removes the start of a secret that the text breaks off in. */
export function withoutPartialSecret(
  text: ByteString,
  secrets: readonly KnownSecret[],
): ByteString {
  const tail = text.slice(-TAIL_LENGTH);
  let cut = tail.length;
  const layers = layersOf(tail, (start) => {
    cut = Math.min(cut, start);
  });
  for (const layer of layers) {
    for (const rest of new Set([layer.text, layer.text.replace(BROKEN_ESCAPE, "")])) {
      for (let start = Math.max(0, rest.length - ANCHOR_LENGTH); start < rest.length; start++) {
        const part = rest.slice(start);
        if (secrets.some(({ bytes }) => bytes.startsWith(part))) layer.found(start, rest.length);
      }
    }
  }
  return text.slice(0, text.length - tail.length + cut);
}

function isInsideWord(text: ByteString, position: number): boolean {
  INSIDE_WORD.lastIndex = position;
  return INSIDE_WORD.test(text);
}
