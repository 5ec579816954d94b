import type { Content, Entry, Har, Request, Response } from "har-format";
import { encodeText, toBytes } from "../../http/encoding.js";
import { decodeForm } from "../../http/form.js";
import { findHeader } from "../../http/headers.js";
import { splitTarget } from "../../http/url.js";
import { packageVersion } from "../../platform/package-files.js";
import type { BodyRecord, Header, RequestRecord, TransactionRecord } from "../record-types.js";

/**
 * Returns the entries as HAR 1.2, with each request as it was sent, or as it was received if it
 * never left.
 */
export function toHar(entries: Entry[]): Har {
  const creator = { name: "Countersign", version: packageVersion() };
  return { log: { version: "1.2", creator, entries } };
}

export function toHarEntry(record: TransactionRecord): Entry {
  const { prepare, connect, tls, wait, transfer } = record.timing;
  // In HAR the TLS handshake is a part of connecting, and the total is the sum of the phases.
  const connecting = (connect ?? 0) + (tls ?? 0);
  return {
    startedDateTime: new Date(record.startedAt).toISOString(),
    time: (prepare ?? 0) + connecting + (wait ?? 0) + (transfer ?? 0),
    request: toHarRequest(record.sent ?? record.received),
    response: toHarResponse(record),
    cache: {},
    timings: {
      blocked: prepare ?? -1,
      connect: connect === null ? -1 : connecting,
      ssl: tls ?? -1,
      send: 0,
      wait: wait ?? 0,
      receive: transfer ?? 0,
    },
    comment: record.error?.message ?? record.diagnosis?.message,
  };
}

function toHarRequest({ method, url, headers, body }: RequestRecord): Request {
  const { mimeType, text = "", encoding, comment } = toContent(body);
  return {
    method,
    url: toUri(url),
    httpVersion: "HTTP/1.1",
    cookies: [],
    headers: toNamedValues(headers),
    queryString: toNamedValues(decodeForm(toBytes(splitTarget(url).query ?? ""))),
    postData:
      body.size === 0
        ? undefined
        : { mimeType, text, comment: comment ?? (encoding && "In base64.") },
    headersSize: -1,
    bodySize: body.size,
  };
}

function toHarResponse({ response }: TransactionRecord): Response {
  const headers = response?.headers ?? [];
  return {
    status: response?.status ?? 0,
    statusText: response?.statusText ?? "",
    httpVersion: "HTTP/1.1",
    cookies: [],
    headers: toNamedValues(headers),
    content: response ? toContent(response.body) : { size: 0, mimeType: "x-unknown" },
    redirectURL: findHeader(headers, "location") ?? "",
    headersSize: -1,
    bodySize: response?.body.size ?? -1,
  };
}

function toContent({ size, mediaType, encoding, data, truncated, withheld }: BodyRecord): Content {
  const isBase64 = encoding === "base64";
  return {
    size: truncated || withheld ? size : Buffer.byteLength(data, isBase64 ? "base64" : "utf8"),
    mimeType: mediaType || "application/octet-stream",
    text: data,
    encoding: isBase64 ? "base64" : undefined,
    comment: withheld ? `Left out. ${withheld}` : truncated ? "Truncated." : undefined,
  };
}

function toNamedValues(pairs: readonly Header[]): { name: string; value: string }[] {
  return pairs.map(([name, value]) => ({ name, value }));
}

/**
 * Makes a URL valid as a URI. Real requests hold brackets, braces and stray percent signs, which a
 * URI may not.
 */
function toUri(url: string): string {
  const [, origin = "http://unknown.invalid", rest = ""] =
    /^(https?:\/\/(?:\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?(?=[/?]|$))?(.*)$/is.exec(url) ?? [];
  const escaped = rest.replace(/[^\w.~!$&'()*+,;=:@/?%-]+|%(?![\da-f]{2})/gi, encodeText);
  return origin + (/^[/?]/.test(escaped) ? escaped : `/${escaped}`);
}
