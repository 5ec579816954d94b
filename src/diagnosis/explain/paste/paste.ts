/** Tells what was pasted from its content. */
import { isUtf8 } from "node:buffer";
import { type ByteString, toBytes } from "../../../http/encoding.js";
import { decodeFile } from "../../../platform/text-file.js";
import { readCurlCommands } from "./curl-command.js";
import { readCurlLog } from "./curl-log.js";
import { readBaseString, readSignedForm } from "./fragments.js";
import { readJson } from "./json.js";
import { type Pasted, type Reader, unreadable } from "./pasted.js";
import { readPostmanLog } from "./postman-log.js";
import { readLoggedRequest, readLooseRequest, readRawRequest } from "./raw-request.js";

/** Those that are told by their start come first, since a body may hold text of any other kind. */
const READERS: readonly Reader[] = [
  readJson,
  readRawRequest,
  readBaseString,
  readCurlLog,
  readPostmanLog,
  readLoggedRequest,
  readLooseRequest,
  readCurlCommands,
  readSignedForm,
];

/** Returns the requests in a paste. Nothing in it is run, and no file that it names is read. */
export function readPaste(raw: Buffer): Pasted[] {
  const saved = asUtf8(raw).replace(/^(?:\xef\xbb\xbf)?\s*/, "");
  const text = withoutFence(saved.includes("\n") ? saved : saved.replaceAll("\r", "\n"));
  for (const read of READERS) {
    const requests = read(text);
    if (requests) return requests;
  }
  throw unreadable(
    `${text === "" ? "The input is empty." : "This is no request that explain can read."} It must start with a line such as GET /path HTTP/1.1, or be a curl command, the output of curl -v or of countersign sign, a signed URL, a HAR file or Postman's console text.`,
  );
}

/** Tells whether it has bytes that an editor may have changed, by saving it in a code page. */
export function isInUnknownEncoding(raw: Buffer): boolean {
  return !isUtf16(raw) && !isUtf8(raw);
}

function isUtf16(raw: Buffer): boolean {
  return raw.subarray(0, 2).some((byte) => byte === 0 || byte === 0xff);
}

/**
 * Returns a paste as UTF-8. Only UTF-16 is recoded, since a raw request's body need not be text.
 */
function asUtf8(raw: Buffer): ByteString {
  return isUtf16(raw)
    ? toBytes(decodeFile(raw, "The request", unreadable))
    : raw.toString("latin1");
}

/** Removes the code fence of a paste that was copied from a chat or a bug report. */
function withoutFence(text: ByteString): ByteString {
  return /^```\w*\r?\n(.*?)\r?\n```\s*$/s.exec(text)?.[1] ?? text;
}
