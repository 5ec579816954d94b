import {
  type ByteString,
  commonPrefixLength,
  compareAsEncoded,
  encodeBytes,
} from "../http/encoding.js";
import type { Entry, Field, Form } from "./fields.js";
import type { SortOrder } from "./options.js";
import type { Parameter } from "./parameters.js";

const COMPARERS: Record<SortOrder, (a: Field, b: Field) => number> = {
  // RFC 5849 section 3.4.1.3.2: by encoded name, then by encoded value.
  rfc: (a, b) =>
    compareAsEncoded(a.nameBytes, b.nameBytes) || compareAsEncoded(a.valueBytes, b.valueBytes),
  natural: (a, b) =>
    compareNaturallyAsEncoded(a.nameBytes, b.nameBytes) ||
    compareNaturallyAsEncoded(a.valueBytes, b.valueBytes),
  unencoded: (a, b) =>
    compareBytes(a.nameBytes, b.nameBytes) || compareAsEncoded(a.valueBytes, b.valueBytes),
  "top-level": (a, b) => compareBytes(topLevelOf(a.nameBytes), topLevelOf(b.nameBytes)),
};

/** Enough to settle nearly every comparison, and short enough to encode for each. */
const FIRST_WINDOW = 64;

/** Sorts in place. Fields that compare equal stay in the order in which they came. */
export function sortEntries(entries: Entry[], form: Form, order: SortOrder = "rfc"): Entry[] {
  const compare = COMPARERS[order];
  return entries.sort((a, b) => compare(form.fieldOf(a), form.fieldOf(b)));
}

/** Sorts parameters into the RFC's order. They are already encoded, rightly or not. */
export function sortParameters(parameters: readonly Parameter[]): Parameter[] {
  return parameters.toSorted(
    (a, b) => compareBytes(a.name, b.name) || compareBytes(a.value, b.value),
  );
}

function topLevelOf(name: ByteString): ByteString {
  const open = name.indexOf("[");
  return open < 0 ? name : name.slice(0, open);
}

function compareBytes(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/**
 * Compares two texts in natural order, as if they were encoded. A name or a value may have
 * megabytes, so no more of it is encoded than the comparison reads.
 */
function compareNaturallyAsEncoded(a: ByteString, b: ByteString): number {
  if (a === b) return 0;
  // Letters that differ settle it, whatever came before them.
  const index = commonPrefixLength(a, b);
  if (isLetter(a[index]) && isLetter(b[index])) return a.charCodeAt(index) - b.charCodeAt(index);
  for (let length = FIRST_WINDOW; ; length *= 4) {
    const [left, right] = [encodeBytes(a.slice(0, length)), encodeBytes(b.slice(0, length))];
    const order = compareNaturally(left, right, a.length > length, b.length > length);
    if (order !== undefined) return order;
  }
}

/**
 * Compares as PHP's `strnatcmp` does: runs of digits compare as numbers, or as fractions if they
 * start with 0. Returns undefined if the order depends on what was cut off.
 */
function compareNaturally(
  a: string,
  b: string,
  isACut: boolean,
  isBCut: boolean,
): number | undefined {
  let left = leadingZeros(a);
  let right = leadingZeros(b);
  for (;;) {
    const leftLength = digitsAt(a, left);
    const rightLength = digitsAt(b, right);
    const reachesCut =
      (isACut && left + leftLength >= a.length) || (isBCut && right + rightLength >= b.length);
    if (reachesCut) return undefined;
    if (left >= a.length || right >= b.length) return a.length - left - (b.length - right);
    const order =
      leftLength > 0 && rightLength > 0
        ? compareNumbers(a.slice(left, left + leftLength), b.slice(right, right + rightLength))
        : a.charCodeAt(left) - b.charCodeAt(right);
    if (order !== 0) return order;
    left += leftLength || 1;
    right += rightLength || 1;
  }
}

function compareNumbers(a: string, b: string): number {
  const areIntegers = a[0] !== "0" && b[0] !== "0";
  return (areIntegers && a.length - b.length) || compareBytes(a, b);
}

function isLetter(character = ""): boolean {
  return (character >= "a" && character <= "z") || (character >= "A" && character <= "Z");
}

function leadingZeros(text: string): number {
  return text[0] === "0" ? (/^0+(?=\d)/.exec(text)?.[0].length ?? 0) : 0;
}

function digitsAt(text: string, start: number): number {
  let end = start;
  while (end < text.length && text.charCodeAt(end) >= 0x30 && text.charCodeAt(end) <= 0x39) end++;
  return end - start;
}
