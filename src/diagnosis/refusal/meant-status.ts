/** Many providers report a failure inside a 200. */
import { findHeader } from "../../http/headers.js";
import { decodeContent } from "../../net/compression/content-coding.js";
import { parseObject, valueAt } from "../../platform/json.js";
import { type Capture, MAX_CAPTURE_BYTES } from "../../traffic/capture.js";
import type { ResponseHead } from "../../traffic/transaction.js";
import { KNOWN } from "./known.js";

/** Stands for a failure that gives no status of its own. */
const FAILED = 422;

/** A report of failure is short, so a longer response is not read at all. */
const MAX_BYTES = 8 * 1024;
const MAX_COMPRESSED_BYTES = 1024;

const { headers: failureHeaders, starts, members } = KNOWN.insideSuccess;

const MEMBERS = Object.entries(members).map(([path, value]) => ({
  path: path.split("."),
  value: new RegExp(`^(?:${value})$`),
  anywhere: `"${path.split(".").at(-1)}"\\s*:\\s*"?(?:${value})`,
}));
const FAILED_START = new RegExp(`^(?:\xef\xbb\xbf)?\\s*(?:${starts.join("|")})`);
const FAILED_MEMBER = new RegExp(MEMBERS.map(({ anywhere }) => anywhere).join("|"));

/** JSON, bare or as the argument of a JSONP callback. */
const JSON_OBJECT = /^(?:\xef\xbb\xbf)?(?:[\s\w$./*]{1,200}\()?\s*(\{.*\})[\s);]*$/s;

/**
 * Returns the status that a response stands for. This runs for every transaction, so the ordinary
 * 200 costs two searches of a short text at most. `readsAll` is for a response that a verdict rests
 * on.
 */
export function meantStatus(
  { status, headers }: Pick<ResponseHead, "status" | "headers">,
  body: Capture,
  readsAll = false,
): number {
  if (status !== 200) return status;
  if (failureHeaders.some((name) => findHeader(headers, name) !== undefined)) return FAILED;
  const limit = readsAll ? MAX_CAPTURE_BYTES : MAX_BYTES;
  if (!readsAll && body.size > limit) return status;
  const isCompressed = findHeader(headers, "content-encoding") !== undefined;
  if (!readsAll && isCompressed && body.size > MAX_COMPRESSED_BYTES) return status;

  const bytes = isCompressed ? decodeContent(body.bytes(), headers, limit)?.bytes : body.bytes();
  const text = bytes?.toString("latin1") ?? "";
  if (FAILED_START.test(text)) return FAILED;
  return (FAILED_MEMBER.test(text) && statusInJson(text)) || status;
}

/**
 * Reads the status that a JSON body states. Only a member at its exact path counts, since a success
 * may quote a failure as its data.
 */
function statusInJson(text: string): number | undefined {
  const object = parseObject(JSON_OBJECT.exec(text)?.[1] ?? "");
  for (const { path, value } of MEMBERS) {
    const found = valueAt(object, path) ?? null;
    if (typeof found !== "object" && value.test(String(found)))
      return Number(found) >= 400 ? Number(found) : FAILED;
  }
  return undefined;
}
