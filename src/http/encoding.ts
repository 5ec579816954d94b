/**
 * Percent-encoding (RFC 5849 section 3.6), on bytes. Real requests carry stray percent signs and
 * bytes that are not UTF-8, which `decodeURIComponent` rejects and `URLSearchParams` rewrites.
 */

/** One character for each byte, which is how Node reads and writes an HTTP head. */
export type ByteString = string;

const NEEDS_ESCAPE = /[^A-Za-z0-9._~-]/;
const NOT_ASCII = /[\u0080-\uffff]/;
const HEX_DIGITS = "0123456789ABCDEF";
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;

const IS_UNRESERVED = Array.from(
  { length: 256 },
  (_, byte) => !NEEDS_ESCAPE.test(String.fromCharCode(byte)),
);
const HEX_VALUE = Array.from({ length: 128 }, (_, byte) =>
  HEX_DIGITS.indexOf(String.fromCharCode(byte).toUpperCase()),
);

// Nearly every name and value fits here, which saves an allocation for each.
const scratch = Buffer.alloc(4096);

export function toBytes(text: string): ByteString {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString("latin1") : text;
}

/**
 * Decodes bytes as UTF-8. Bytes that are not UTF-8 become U+FFFD, so the result is for people and
 * never for signing.
 */
export function toText(bytes: ByteString): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, "latin1").toString() : bytes;
}

export function encodeText(text: string): string {
  return NEEDS_ESCAPE.test(text) ? encodeBytes(toBytes(text)) : text;
}

export function decodeText(encoded: ByteString): string {
  return toText(decodeBytes(encoded));
}

export function encodeBytes(bytes: ByteString): string {
  if (!NEEDS_ESCAPE.test(bytes)) return bytes;
  const output = bufferOfAtLeast(bytes.length * 3);
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    length = writeEncoded(output, length, bytes.charCodeAt(index));
  }
  return output.toString("latin1", 0, length);
}

/** Orders two byte strings as their encodings are ordered, without making those. */
export function compareAsEncoded(a: ByteString, b: ByteString): number {
  const index = commonPrefixLength(a, b);
  if (index === a.length || index === b.length) return a.length - b.length;
  const left = a.charCodeAt(index);
  const right = b.charCodeAt(index);
  // A percent sign comes before every character that needs no escape.
  if (IS_UNRESERVED[left] !== IS_UNRESERVED[right]) return IS_UNRESERVED[left] ? 1 : -1;
  return left - right;
}

export function commonPrefixLength(a: ByteString, b: ByteString): number {
  const shorter = Math.min(a.length, b.length);
  let length = 0;
  while (length < shorter && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  return length;
}

/**
 * Writes percent escapes in lower case, as some faulty encoders do. The RFC asks for upper case.
 */
export function lowerCaseEscapes(encoded: string): string {
  return encoded.replace(/%[0-9A-F]{2}/g, (escaped) => escaped.toLowerCase());
}

/** Decodes percent escapes to bytes. A percent sign that starts no escape is a literal. */
export function decodeBytes(encoded: ByteString): ByteString {
  return encoded.includes("%") ? decodeWith(PLUS, encoded) : encoded;
}

/** Decodes a name or value of a query or form, where `+` is a space. */
export function decodeFormComponent(encoded: ByteString): ByteString {
  return /[%+]/.test(encoded) ? decodeWith(SPACE, encoded) : encoded;
}

function decodeWith(byteForPlus: number, encoded: ByteString): ByteString {
  const output = bufferOfAtLeast(encoded.length);
  let length = 0;
  for (let index = 0; index < encoded.length; index++) {
    const literal = encoded.charCodeAt(index);
    const escaped = escapedByteAt(encoded, index);
    output[length++] = escaped ?? (literal === PLUS ? byteForPlus : literal);
    if (escaped !== undefined) index += 2;
  }
  return output.toString("latin1", 0, length);
}

function escapedByteAt(encoded: ByteString, index: number): number | undefined {
  if (encoded.charCodeAt(index) !== PERCENT || index + 2 >= encoded.length) return undefined;
  const high = HEX_VALUE[encoded.charCodeAt(index + 1)] ?? -1;
  const low = HEX_VALUE[encoded.charCodeAt(index + 2)] ?? -1;
  return high < 0 || low < 0 ? undefined : high * 16 + low;
}

function writeEncoded(output: Buffer, offset: number, byte: number): number {
  if (IS_UNRESERVED[byte]) {
    output[offset] = byte;
    return offset + 1;
  }
  output[offset] = PERCENT;
  output[offset + 1] = HEX_DIGITS.charCodeAt(byte >> 4);
  output[offset + 2] = HEX_DIGITS.charCodeAt(byte & 15);
  return offset + 3;
}

function bufferOfAtLeast(size: number): Buffer {
  return size <= scratch.length ? scratch : Buffer.allocUnsafe(size);
}
