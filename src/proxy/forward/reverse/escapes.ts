/** Reads text one character at a time, however JSON, JavaScript, HTML or a URL has escaped it. */
import { type ByteString, toBytes } from "../../../http/encoding.js";

export interface Character {
  /** Its bytes in UTF-8. */
  readonly value: ByteString;
  /** As it stands in the text. */
  readonly written: string;
}

const ENTITIES = new Map([
  ["amp", "&"],
  ["apos", "'"],
  ["colon", ":"],
  ["commat", "@"],
  ["gt", ">"],
  ["lowbar", "_"],
  ["lt", "<"],
  ["period", "."],
  ["quot", '"'],
  ["sol", "/"],
]);

// Each kind may have been applied more than once, as to JSON inside a JSON string.
const ESCAPE = new RegExp(
  [
    String.raw`\\{1,7}(?:(?<slash>/)|u(?<point>[\da-f]{4})|x(?<short>[\da-f]{2}))`,
    String.raw`(?:%5C(?=%2F))?%(?:25){0,2}(?<byte>[\da-f]{2})`,
    String.raw`&(?:amp;)?(?:#x(?<entity>[\da-f]{1,5})|#(?<decimal>\d{1,6})|(?<name>[a-z]{2,6}));`,
  ].join("|"),
  "iy",
);

/** The text ends in what could still become an escape, or a longer one. */
const UNFINISHED =
  /(?:\\{1,7}(?:u[\da-f]{0,3}|x[\da-f]?)?|%5C(?:%2?)?|%(?:25){0,2}[\da-f]?|&(?:amp;)?#?[\da-z]{0,6})$/iy;

/**
 * Reads one character, which may be escaped. Returns undefined at the end of the text, and also if
 * more text is to come and could change the reading.
 */
export function characterAt(
  text: ByteString,
  index: number,
  isWhole: boolean,
): Character | undefined {
  const plain = text[index];
  if (plain === undefined) return undefined;
  if (plain !== "\\" && plain !== "%" && plain !== "&") return { value: plain, written: plain };
  UNFINISHED.lastIndex = index;
  if (!isWhole && UNFINISHED.test(text)) return undefined;
  ESCAPE.lastIndex = index;
  const { 0: written = plain, groups } = ESCAPE.exec(text) ?? {};
  return { value: groups ? meaningOf(groups) : plain, written };
}

function meaningOf(groups: Record<string, string | undefined>): ByteString {
  const { slash, point, short, byte, entity, decimal, name } = groups;
  if (slash) return slash;
  if (name) return ENTITIES.get(name) ?? "&";
  if (byte) return String.fromCharCode(Number.parseInt(byte, 16));
  const code = decimal ? Number(decimal) : Number.parseInt(point ?? short ?? entity ?? "", 16);
  return toBytes(String.fromCodePoint(code));
}
