/** Postman's console: its text as selected with the mouse, or the JSON of its "Copy log". */
import { type ByteString, toText } from "../../../http/encoding.js";
import { findHeader } from "../../../http/headers.js";
import type { Pair } from "../../../http/message.js";
import { isObject, parseObject } from "../../../platform/json.js";
import { bytesOf, pairsOf, withFields } from "./json.js";
import { type Pasted, splitHeader, trim, unreadable } from "./pasted.js";

/** An entry or a section may have a triangle before it, to fold it with. */
const FOLD = "^[ \\t]*(?:\\xe2\\x96[\\xb6-\\xbe] ?)?";
const ENTRY = new RegExp(`${FOLD}([A-Z]{3,10})\\s+(https?://[^ \\t\\r\\n]+)`, "m");
const SECTION = new RegExp(`${FOLD}((?:Request|Response) (?:Headers|Body)):? *\\r?$`, "m");
const DURATION = /^\s*[\d.]+ m?s\b/;

export function readPostmanLog(text: ByteString): Pasted[] | undefined {
  if (!ENTRY.test(text) || !(SECTION.test(text) || text.includes('"Request Headers":')))
    return undefined;
  const [, ...pieces] = text.split(ENTRY);
  return inGroups(pieces, 3).map(([method, url = "", rest = ""]) => ({
    method,
    ...(url.endsWith(":") && rest.startsWith(" {")
      ? readCopiedLog(url.slice(0, -1), rest)
      : readSelection(url, rest)),
  }));
}

function readCopiedLog(target: ByteString, json: ByteString): Pasted {
  const entry = parseObject(toText(json.slice(0, json.lastIndexOf("}") + 1)));
  if (entry === undefined) throw unreadable("Postman's log is cut off. Copy it again.");
  const request = { target, headers: pairsOf(entry["Request Headers"]) };
  const body = entry["Request Body"];
  if (body === undefined) return withoutBody(request);
  return isObject(body) ? withFields(request, pairsOf(body)) : { ...request, body: bytesOf(body) };
}

function readSelection(url: ByteString, text: ByteString): Pasted {
  const [summary = "", ...pieces] = text.split(SECTION);
  const sections = new Map(
    inGroups(pieces, 2).map(([name, content = ""]) => [name, trim(content)]),
  );
  // The status stands between the URL and the duration, and may have no space before it.
  const attached = DURATION.test(summary) ? /[1-5]\d\d$/.exec(url)?.[0] : undefined;
  const request = {
    target: attached ? url.slice(0, -attached.length) : url,
    status: Number(attached ?? /^\s*(\d{3})\b/.exec(summary)?.[1]),
    headers: readPairs(sections.get("Request Headers") ?? ""),
  };
  const body = sections.get("Request Body");
  if (!body) return withoutBody(request);
  const isFields = /^[^\s{[<"][^\n:]*: ?"/.test(body);
  return isFields ? withFields(request, readPairs(body)) : { ...request, body };
}

function withoutBody(request: Pasted): Pasted {
  const wasSent = Number(findHeader(request.headers, "content-length")) > 0;
  return wasSent ? { ...request, bodyMissing: "Request Body is folded or left out." } : request;
}

/** Reads lines of `name: value`. A value in quotes is shown without escapes, and may span lines. */
function readPairs(section: ByteString): Pair[] {
  const pairs: [name: ByteString, value: ByteString][] = [];
  const isQuoted = (value: ByteString): boolean =>
    value.length > 1 && value.startsWith('"') && value.endsWith('"');
  let isOpen = false;
  for (const line of section.split(/\r?\n/)) {
    const last = pairs.at(-1);
    const pair = splitHeader(line);
    if (last && isOpen) last[1] += `\n${line}`;
    else if (pair) pairs.push([...pair]);
    isOpen = isOpen
      ? !line.endsWith('"')
      : pair?.[1].startsWith('"') === true && !isQuoted(pair[1]);
  }
  return pairs.map(([name, value]) => [name, isQuoted(value) ? value.slice(1, -1) : value]);
}

function inGroups(items: readonly string[], size: number): string[][] {
  return Array.from({ length: items.length / size }, (_, group) =>
    items.slice(group * size, (group + 1) * size),
  );
}
