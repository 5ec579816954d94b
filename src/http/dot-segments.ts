import { type ByteString, decodeBytes } from "./encoding.js";

/** Servers also split at a backslash, and ignore what follows a semicolon or a zero byte. */
const DOT_SEGMENT = /(?:^|[/\\])\.\.?(?:[/\\;\0]|$)/;

/** Spellings that some servers accept: overlong UTF-8, and IIS's `%u002e`. */
const ODD_SPELLINGS: readonly (readonly [RegExp, string])[] = [
  [/(?:\xc0|\xe0\x80|\xf0\x80\x80)\xae|%u002e/gi, "."],
  [/(?:\xc0|\xe0\x80|\xf0\x80\x80)\xaf|\xc1\x9c|%u002f|%u005c/gi, "/"],
];

/** No real path is escaped this many times over. */
const MAX_LAYERS = 8;

/**
 * Tells whether any server, however often it decodes, could read `.` or `..` as a segment of this
 * path.
 */
export function hasDotSegment(path: ByteString): boolean {
  if (!/[.%\x80-\xff]/.test(path)) return false;
  let current = path;
  for (let layer = 0; layer < MAX_LAYERS; layer++) {
    if (DOT_SEGMENT.test(current)) return true;
    let decoded = decodeBytes(current);
    for (const [spelling, plain] of ODD_SPELLINGS) decoded = decoded.replace(spelling, plain);
    if (decoded === current) return false;
    current = decoded;
  }
  return true;
}
