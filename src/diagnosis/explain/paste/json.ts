/** A HAR file, or what `sign --format json` prints. */
import { type ByteString, encodeBytes, toBytes, toText } from "../../../http/encoding.js";
import { findHeader } from "../../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../../http/media-type.js";
import type { Pair } from "../../../http/message.js";
import { isObject, type JsonObject, parseObject, valueAt } from "../../../platform/json.js";
import { type Pasted, unreadable } from "./pasted.js";

export function readJson(text: ByteString): Pasted[] | undefined {
  if (!/^\{\s*"/.test(text)) return undefined;
  const object = parseObject(toText(text));
  if (object === undefined) throw unreadable("This JSON is broken or cut off. Save it again.");
  const entries = valueAt(object, ["log", "entries"]);
  if (Array.isArray(entries)) return entries.filter(isObject).map(readEntry);
  if (isObject(object.request)) return [readEntry(object)];
  if (typeof object.url === "string") return [{ ...readHead(object), body: bytesOf(object.body) }];
  throw unreadable("This JSON is neither a HAR file nor the output of countersign sign.");
}

function readEntry({ request: given, response }: JsonObject): Pasted {
  const request = isObject(given) ? given : {};
  const { mimeType, text, params, encoding } = isObject(request.postData) ? request.postData : {};
  const head = readHead(request);
  const type = findHeader(head.headers, "content-type") ? undefined : bytesOf(mimeType);
  const headers: readonly Pair[] = type ? [...head.headers, ["Content-Type", type]] : head.headers;
  const known = { ...head, headers, status: Number(bytesOf(valueAt(response, ["status"]))) };

  const body = bytesOf(text);
  if (body && encoding === "base64")
    return { ...known, body: Buffer.from(body, "base64").toString("latin1") };
  if (body) return { ...known, body };
  const fields = pairsOf(
    Array.isArray(params) ? params.filter((each) => !valueAt(each, ["fileName"])) : [],
  );
  if (fields.length > 0) return withFields(known, fields);
  const wasSent = typeof request.bodySize === "number" && request.bodySize > 0;
  return { ...known, bodyMissing: wasSent ? "The HAR file leaves the body out." : undefined };
}

function readHead({ method, url, headers }: JsonObject): Pasted {
  return { method: bytesOf(method), target: bytesOf(url), headers: pairsOf(headers) };
}

/** Adds a body that the paste shows as decoded fields. */
export function withFields(request: Pasted, fields: readonly Pair[]): Pasted {
  if (mediaTypeOf(request.headers) !== FORM_TYPE) return { ...request, multipartFields: fields };
  return { ...request, body: fields.map((field) => field.map(encodeBytes).join("=")).join("&") };
}

/**
 * Reads pairs from a list of `{ name, value }` or of pairs, or from an object, which may list
 * several values for a name.
 */
export function pairsOf(value: unknown): Pair[] {
  const items = isObject(value) ? Object.entries(value) : Array.isArray(value) ? value : [];
  return items.flatMap((item: unknown) => {
    const [name, values] = isObject(item)
      ? [item.name, item.value]
      : Array.isArray(item)
        ? item
        : [];
    return [values].flat().map((each): Pair => [bytesOf(name) ?? "", bytesOf(each) ?? ""]);
  });
}

export function bytesOf(value: unknown): ByteString | undefined {
  return typeof value === "string" || typeof value === "number"
    ? toBytes(String(value))
    : undefined;
}
