import { isUtf8 } from "node:buffer";
import { findHeader } from "../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { Pair } from "../http/message.js";
import { decodeContent } from "../net/compression/content-coding.js";
import { attempt } from "../platform/errors.js";
import type { Masker } from "../secrets/masker.js";
import type { Capture } from "./capture.js";
import type { BodyRecord } from "./record-types.js";

/**
 * Makes the masked record of a body. One that may still grow can end in the middle of a secret, as
 * one that was cut can.
 */
export function recordBody(
  capture: Capture,
  headers: readonly Pair[],
  masker: Masker,
  mayGrow = false,
): BodyRecord {
  const { limit } = capture;
  // zlib takes no limit of nothing.
  const decoded = decodeContent(capture.bytes(), headers, Math.max(1, limit));
  if (decoded === undefined) {
    return withholdBody(capture, headers, "It cannot be decompressed, so it cannot be masked.");
  }
  const mediaType = mediaTypeOf(headers);
  const truncated = capture.truncated || decoded.truncated || decoded.bytes.length > limit;
  const breaksOff = truncated || mayGrow;
  const plain = toUtf8(decoded.bytes.subarray(0, limit), headers).toString("latin1");
  const masked =
    mediaType === FORM_TYPE ? masker.form(plain, breaksOff) : masker.bytes(plain, breaksOff);
  const bytes = Buffer.from(masked, "latin1");
  // A cut may fall inside a character of up to four bytes.
  const cuts = breaksOff ? [0, 1, 2, 3] : [0];
  const isText =
    !bytes.includes(0) && cuts.some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut)));
  return {
    size: capture.size,
    mediaType,
    encoding: isText ? "text" : "base64",
    data: bytes.toString(isText ? "utf8" : "base64"),
    truncated,
    withheld: null,
  };
}

export function withholdBody({ size }: Capture, headers: readonly Pair[], why: string): BodyRecord {
  const mediaType = mediaTypeOf(headers);
  const withheld = size > 0 ? why : null;
  return { size, mediaType, encoding: "text", data: "", truncated: false, withheld };
}

/**
 * Converts a body to UTF-8. Secrets are searched for as UTF-8, so a body that declares another
 * charset is converted.
 */
function toUtf8(bytes: Buffer, headers: readonly Pair[]): Buffer {
  const charset = /charset="?([\w-]+)/i.exec(findHeader(headers, "content-type") ?? "")?.[1];
  if (charset === undefined || /^utf-?8$/i.test(charset)) return bytes;
  return attempt(() => Buffer.from(new TextDecoder(charset).decode(bytes))) ?? bytes;
}
