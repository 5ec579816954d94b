/**
 * How the end of a body is marked. It is worked out anew for each hop and never copied, so no
 * header that a peer sends or lists in Connection can make one message read as two.
 *
 * Content-Length goes last, because Node corrupts a non-ASCII Content-Disposition that follows it.
 */
import { isNamed } from "./headers.js";
import type { Pair, WireRequest } from "./message.js";

/** For any other method, a request with no length would go out chunked. */
const USUALLY_BODILESS = new Set(["GET", "HEAD", "DELETE", "OPTIONS"]);

/** How a client framed a request that is still arriving. */
interface ClientFraming {
  readonly isChunked: boolean;
  /** NaN when the request has no Content-Length. */
  readonly declaredLength: number;
  /** Set when the request opens a WebSocket. */
  readonly early: Buffer | undefined;
}

/** Returns a request's headers with Host and the framing. Call it after signing, which may change the body. */
export function frameRequest(
  { method, headers, body }: Pick<WireRequest, "method" | "headers" | "body">,
  host: string,
  client?: ClientFraming,
): Pair[] {
  const isChunked = body === undefined && client?.isChunked;
  const framed: Pair[] = [["Host", host], ...(isChunked ? headers : withoutTrailer(headers))];
  const length = body?.length ?? client?.declaredLength ?? Number.NaN;
  if (client?.early !== undefined) {
    framed.push(["Connection", "Upgrade"], ["Upgrade", "websocket"]);
  } else if (isChunked) {
    framed.push(["Transfer-Encoding", "chunked"]);
  } else if (length >= 0 || !USUALLY_BODILESS.has(method)) {
    framed.push(["Content-Length", String(length || 0)]);
  }
  return framed;
}

/** Returns the body, or undefined for an empty one that no header announced (RFC 9112 section 6). */
export function announcedBody(headers: readonly Pair[], body: Buffer): Buffer | undefined {
  const isFraming = ([name]: Pair): boolean => /^(?:content-length|transfer-encoding)$/i.test(name);
  return body.length > 0 || headers.some(isFraming) ? body : undefined;
}

/** Drops the Trailer header, on which Node throws unless the message is chunked (node-http-proxy issue 1647). */
export function withoutTrailer(headers: readonly Pair[]): readonly Pair[] {
  return headers.filter((header) => !isNamed(header, "trailer"));
}
