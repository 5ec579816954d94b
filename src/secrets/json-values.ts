/** Reads the values of a JSON text one by one, also if the text breaks off or is part of another. */
import { type ByteString, toBytes, toText } from "../http/encoding.js";
import { Rewriter } from "./rewriter.js";

/** Works out what to remember of an object's member, from its name and the member around it. */
type Enter<Member> = (name: ByteString, outer: Member | undefined) => Member;

/** Receives a string or a number, with the member that holds it. A key has no member. */
type Visit<Member> = (
  value: ByteString,
  member: Member | undefined,
  start: number,
  end: number,
) => void;

const START = /^(?:\xef\xbb\xbf)?(?=\s*[[{"])/;
/** The start of a string, a number, an opening or closing bracket, or a token that holds no value. */
const TOKEN = /(")|(-?\d[\d.eE+-]*)|([[{])|([\]}])|[\s,:]+|true|false|null|[a-z-]{1,4}$/y;
const CLOSING_QUOTE = /"(?<=(?<!\\)(?:\\\\)*")/g;
const COLON = /\s*:/y;
/** Several at a time, but never one half of a surrogate pair. */
const ESCAPES =
  /(?:\\["\\/bfnrt]|\\u[dD][89abAB][\dA-Fa-f]{2}\\u[\dA-Fa-f]{4}|\\u[\dA-Fa-f]{4}){1,1000}/g;

/** Returns whether a text starts as a JSON object, array or string does. */
export function startsAsJson(text: ByteString): boolean {
  return START.test(text);
}

/** Changes values and keeps the layout. A changed value is a string. Returns undefined if it is not JSON. */
export function changeJsonValues<Member>(
  text: ByteString,
  enter: Enter<Member>,
  change: (value: ByteString, member: Member | undefined) => ByteString,
): ByteString | undefined {
  let position = START.exec(text)?.[0].length ?? 0;
  const rewriter = new Rewriter(text);
  const visit: Visit<Member> = (value, member, start, end) => {
    const changed = change(value, member);
    if (changed !== value) rewriter.replace(start, end, writeString(changed));
  };
  while (position < text.length) {
    const end = readJsonValue(text, position, undefined, enter, visit);
    // A member with no object around it is left to the search for names in text.
    if (end === position || text[position] === ":") return undefined;
    position = end;
  }
  return rewriter.finish();
}

/** Visits all that is in the value at `from`. Returns where it ends, or where the text stops being JSON. */
export function readJsonValue<Member>(
  text: ByteString,
  from: number,
  holder: Member | undefined,
  enter: Enter<Member>,
  visit: Visit<Member>,
): number {
  const open: (Member | undefined)[] = [];
  let member = holder;
  let position = from;
  do {
    const start = position;
    TOKEN.lastIndex = start;
    const [token, quote, number, opening, closing] = TOKEN.exec(text) ?? [];
    if (token === undefined) break;
    position = quote ? endOfString(text, start) : TOKEN.lastIndex;
    if (opening) open.push(member);
    if (closing) member = open.pop();
    if (!quote && !number) continue;

    const value = number ?? readString(text.slice(start, position));
    COLON.lastIndex = position;
    const isKey = open.length > 0 && COLON.test(text);
    visit(value, isKey ? undefined : member, start, position);
    if (isKey) member = enter(value, open.at(-1));
  } while (open.length > 0);
  return position;
}

function endOfString(text: ByteString, start: number): number {
  CLOSING_QUOTE.lastIndex = start + 1;
  return CLOSING_QUOTE.test(text) ? CLOSING_QUOTE.lastIndex : text.length;
}

/**
 * Decodes a JSON string leniently. JSON.parse would refuse a string that breaks off, or that has a
 * raw control character.
 */
function readString(token: ByteString): ByteString {
  const content = token.slice(1, token.endsWith('"') ? -1 : undefined);
  if (!content.includes("\\")) return content;
  return content.replace(ESCAPES, (escapes) => toBytes(JSON.parse(`"${escapes}"`)));
}

function writeString(value: ByteString): ByteString {
  return toBytes(JSON.stringify(toText(value)));
}
