/** A request as HTTP writes it, and as people paste it: with either line ending, or folded headers. */
import type { ByteString } from "../../../http/encoding.js";
import { findHeader } from "../../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../../http/media-type.js";
import type { Pair } from "../../../http/message.js";
import { type Pasted, splitHeader, trim, unreadable } from "./pasted.js";

const REQUEST_LINE = /^([A-Za-z-]+) +((?:\/|https?:\/\/)[^ \t\r\n]*) +HTTP\/[\d.]+ *\r?$/im;
const LOOSE_LINE = /^(?:(?!curl )([A-Za-z-]+) +)?["']?((?:\/|https?:\/\/)[^ \t\r\n"]*)"? *\r?$/i;
const AUTHORIZATION = /^(?:Authorization: *)?(?=OAuth\s+\w+=)/i;

/** A copy from a web page leaves a space, or one that does not break, on an empty line. */
const EMPTY_LINE = /\r?\n(?: |\xc2\xa0)?\r?\n/;
/** Postman's raw log has the response after the request. */
const RESPONSE = /(?:^|\r?\n(?: |\xc2\xa0)\r?\n)HTTP\/[\d.]+ \d{3}\b|$/;

export function readRawRequest(text: ByteString): Pasted[] | undefined {
  const [line, rest] = splitFirstLine(text);
  const [, method, target] = REQUEST_LINE.exec(line) ?? [];
  return method === undefined ? undefined : [{ method, target, ...readMessage(rest) }];
}

/** Reads a request that stands after other lines, as in a log. */
export function readLoggedRequest(text: ByteString): Pasted[] | undefined {
  const start = text.search(REQUEST_LINE);
  return start < 0 ? undefined : readRawRequest(text.slice(start));
}

/**
 * Reads a URL or an Authorization header alone, or a request that lacks its method or its version.
 */
export function readLooseRequest(text: ByteString): Pasted[] | undefined {
  if (AUTHORIZATION.test(text))
    return [readMessage(text.replace(AUTHORIZATION, "\nAuthorization: "))];
  const [line, rest] = splitFirstLine(text);
  const [, method, target] = LOOSE_LINE.exec(line) ?? [];
  if (target === undefined) return undefined;
  const unquoted = line.startsWith("'") ? target.replace(/'$/, "") : target;
  return [{ method, target: unquoted, ...readMessage(rest) }];
}

function splitFirstLine(text: ByteString): [line: ByteString, fromItsEnd: ByteString] {
  const end = text.search(/\n|$/);
  return [text.slice(0, end), text.slice(end)];
}

/**
 * Reads the headers and the body of a request. `text` starts with the break that ends the request
 * line.
 */
function readMessage(text: ByteString): Pasted {
  const gap = EMPTY_LINE.exec(text);
  const head = trim(text.slice(0, gap?.index)).replace(/\r?\n[ \t]+/g, " ");
  const lines = head === "" ? [] : head.split("\n");
  const headers = lines.map(
    (line, index) =>
      splitHeader(line) ??
      incomplete(`Header line ${index + 1} has no colon. Put an empty line before the body.`),
  );
  return { headers, ...readBody(gap ? text.slice(gap.index + gap[0].length) : "", headers) };
}

function readBody(rest: ByteString, headers: readonly Pair[]): Partial<Pasted> {
  const isChunked = /chunked/i.test(findHeader(headers, "transfer-encoding") ?? "");
  const length = findHeader(headers, "content-length");
  if (trim(rest) === "" && (isChunked || Number(length) > rest.length))
    return { bodyMissing: "The paste ends before its body." };
  if (isChunked) return { body: joinChunks(rest) };
  if (length === undefined) return { body: bodyWithoutLength(rest, headers) };
  if (rest.length >= Number(length)) return { body: rest.slice(0, Number(length)) };
  if (!/^\d+$/.test(length)) incomplete("Its Content-Length is no number. Remove that line.");
  return incomplete(
    `Content-Length says ${Number(length)}, and the body has ${rest.length} bytes. Include all of it.`,
  );
}

/** Returns the body of a paste that does not say where the body ends. */
function bodyWithoutLength(rest: ByteString, headers: readonly Pair[]): ByteString {
  const body = rest.slice(0, rest.search(RESPONSE));
  // A form encodes its own line breaks, so every empty line after it came with the paste.
  if (mediaTypeOf(headers) === FORM_TYPE) {
    const lines = body.split(/(?=\r\n|(?<!\r)\n)/);
    return lines.slice(0, lines.findLastIndex((line) => /[^\s\xc2]/.test(line)) + 1).join("");
  }
  // An editor adds a final line break.
  return body === rest ? body.replace(/\r?\n$/, "") : body;
}

function joinChunks(chunked: ByteString): ByteString {
  const sizeLine = /\s*([\da-f]+)[^\n]*\n?/iy;
  let body = "";
  for (;;) {
    const size = Number.parseInt(sizeLine.exec(chunked)?.[1] ?? "", 16);
    if (size === 0) return body;
    if (!(sizeLine.lastIndex + size <= chunked.length))
      incomplete("Its chunks are incomplete. Include them all, or remove Transfer-Encoding.");
    body += chunked.slice(sizeLine.lastIndex, sizeLine.lastIndex + size);
    sizeLine.lastIndex += size;
  }
}

function incomplete(advice: string): never {
  throw unreadable(`This is not a whole HTTP request. ${advice}`);
}
