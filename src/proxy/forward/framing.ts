/**
 * How the end of a body is marked. It is worked out anew for each hop and never copied, so no
 * header that a peer sends or lists in Connection can make one message read as two.
 *
 * Content-Length goes last, because Node corrupts a non-ASCII Content-Disposition that follows it.
 */
import { isNamed } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import type { Call } from "../call.js";

/** For any other method, a request with no length would go out chunked. */
const USUALLY_BODILESS = new Set(["GET", "HEAD", "DELETE", "OPTIONS"]);

export function frameRequest(
  call: Call,
  headers: readonly Pair[],
  body: Buffer | undefined,
  host: string,
): Pair[] {
  const isChunked = body === undefined && call.isChunked;
  const framed: Pair[] = [["Host", host], ...(isChunked ? headers : withoutTrailer(headers))];
  const length = body?.length ?? call.declaredLength;
  if (call.early !== undefined) {
    framed.push(["Connection", "Upgrade"], ["Upgrade", "websocket"]);
  } else if (isChunked) {
    framed.push(["Transfer-Encoding", "chunked"]);
  } else if (length >= 0 || !USUALLY_BODILESS.has(call.method)) {
    framed.push(["Content-Length", String(length || 0)]);
  }
  return framed;
}

/** `headers` come without any framing. With none added, Node chunks the body where it can. */
export function frameResponse(
  call: Call,
  status: number,
  headers: readonly Pair[],
  length: string | undefined,
): readonly Pair[] {
  if (length !== undefined) return [...withoutTrailer(headers), ["Content-Length", length]];
  const hasBody = call.method !== "HEAD" && status !== 204 && status !== 304;
  return hasBody && call.request.httpVersion === "1.1" ? headers : withoutTrailer(headers);
}

/** Node throws when a message that is not chunked announces trailers (node-http-proxy issue 1647). */
function withoutTrailer(headers: readonly Pair[]): readonly Pair[] {
  return headers.filter((header) => !isNamed(header, "trailer"));
}
