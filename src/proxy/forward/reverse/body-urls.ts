/** `rewriteBodyUrls`: which responses it changes, and what that does to their headers. */
import type { ByteString } from "../../../http/encoding.js";
import { findHeader, isNamed } from "../../../http/headers.js";
import { mediaTypeOf } from "../../../http/media-type.js";
import type { Pair } from "../../../http/message.js";
import { canDecode, decodeStream } from "../../../net/compression/content-coding.js";
import { WEAKENED } from "../../../outgoing/marks.js";
import type { Call } from "../../call.js";
import { localHostUrl, type ReverseRoute } from "../../route/route.js";
import { endOfTurn } from "../turn.js";
import { baseFinder, hostFinder, UrlReplacer } from "./url-replacer.js";

const TEXT_TYPE =
  /^text\/|[/+](?:x-)?(?:json|jsonl|json-seq|ndjson|xml|yaml|javascript|ecmascript|www-form-urlencoded)$/;

/** Other requests get their turn this often, however fast the body comes. */
const TURN_MS = 4;
const SLICE_BYTES = 16 * 1024;

/** What is true only of the upstream's own bytes. */
export const DESCRIBES_BYTES =
  /^(?:content-(?:length|encoding|md5|digest)|(?:repr-)?digest|accept-ranges)$/i;

/** Returns whether a response's body is rewritten, or for a 304, whether the client's copy was. */
export function isRewritten(call: Call, status: number, headers: readonly Pair[]): boolean {
  if (status === 304) return call.request.headers["if-none-match"]?.includes(WEAKENED) ?? false;
  // A range counts the upstream's bytes, and a 401 may quote the URL that the provider signed.
  if (status === 401 || /^bytes\b/i.test(findHeader(headers, "content-range") ?? "")) return false;
  return TEXT_TYPE.test(mediaTypeOf(headers)) && canDecode(headers);
}

export function rewrittenHeaders(headers: readonly Pair[]): Pair[] {
  return headers
    .filter(([name]) => !DESCRIBES_BYTES.test(name))
    .map((header) =>
      isNamed(header, "etag") ? [header[0], header[1].replace(/^"/, WEAKENED)] : header,
    );
}

/** Yields the body decompressed, with the proxy's address in place of the upstream's. */
export async function* rewrittenBody(
  body: AsyncIterable<Buffer>,
  headers: readonly Pair[],
  route: ReverseRoute,
): AsyncGenerator<Buffer> {
  const { upstream, localBase } = route;
  const replacers = upstream.bases.map(
    ({ endpoint, basePath }) => new UrlReplacer(baseFinder(endpoint, basePath, localBase)),
  );
  if (upstream.hosts.length > 0)
    replacers.push(
      new UrlReplacer(hostFinder(upstream.hosts, (host) => localHostUrl(route, host))),
    );
  const replace = (piece: ByteString, isLast = false): Buffer =>
    Buffer.from(
      replacers.reduce((text, replacer) => replacer.push(text, isLast), piece),
      "latin1",
    );
  let yieldAt = performance.now() + TURN_MS;
  for await (const chunk of decodeStream(body, headers)) {
    for (let start = 0; start < chunk.length; start += SLICE_BYTES) {
      yield replace(chunk.toString("latin1", start, start + SLICE_BYTES));
      if (performance.now() < yieldAt) continue;
      await endOfTurn();
      yieldAt = performance.now() + TURN_MS;
    }
  }
  yield replace("", true);
}
