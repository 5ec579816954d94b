import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import { Readable } from "node:stream";
import { findHeader, formatHead, HEADER_VALUE, toRawHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import {
  brokenResponseFailure,
  NetworkFailure,
  protocolFailure,
} from "../../net/failure/failure.js";
import { responseHeaders } from "../../net/response-headers.js";
import type { Call } from "../call.js";
import { recordWebSocket } from "../record/websocket.js";
import { isReverse, type ReverseRoute, type Route } from "../route/route.js";
import { splice } from "../tunnel/splice.js";
import { frameResponse } from "./framing.js";
import { headersToClient } from "./hop-headers.js";
import { flushHead, relayBody, relayTrailers } from "./relay-body.js";
import {
  DESCRIBES_BYTES,
  isRewritten,
  rewrittenBody,
  rewrittenHeaders,
} from "./reverse/body-urls.js";
import { endOfTurn } from "./turn.js";

/** Throws, with nothing sent, if the response is unusable, or broke off while it was held back. */
export function relayResponse(call: Call, route: Route, upstreamResponse: IncomingMessage): void {
  const { response, transaction } = call;
  const { statusCode: status = 0, statusMessage = "" } = upstreamResponse;
  checkResponse(route, upstreamResponse);
  const statusText = HEADER_VALUE.test(statusMessage)
    ? statusMessage
    : (STATUS_CODES[status] ?? "");
  const given = responseHeaders(upstreamResponse.rawHeaders, route.agent.transport);
  const length = findHeader(given, "content-length");
  const headers = frameResponse(call, status, headersToClient(call, route, given), length);
  const rewrites =
    isReverse(route) && route.upstream.rewriteBodyUrls && isRewritten(call, status, given);
  // A Date of the proxy's own would pass for the provider's clock.
  response.sendDate = false;
  response.writeHead(
    status,
    statusText,
    toRawHeaders(rewrites ? rewrittenHeaders(headers) : headers),
  );
  // The record keeps the upstream's own body, so it keeps the headers that describe that.
  transaction.respond(status, statusText, headers);

  const end = watchForBreak(call, route, upstreamResponse);
  if (rewrites) {
    relayRewritten(call, route, upstreamResponse, given, end);
    return;
  }
  relayBody(upstreamResponse, response, transaction.responseBody, Number(length), end);
  // An event stream may send nothing for a long time (node-http-proxy issue 1494).
  endOfTurn().then(
    () =>
      transaction.responseBody.size > 0 ||
      upstreamResponse.complete ||
      upstreamResponse.destroyed ||
      flushHead(response),
  );
}

function checkResponse({ agent }: Route, upstreamResponse: IncomingMessage): void {
  const { statusCode: status = 0, headers, destroyed } = upstreamResponse;
  if (destroyed) throw brokenResponseFailure(undefined, agent);
  if (status < 200) throw protocolFailure(agent.endpoint, `responded with the status ${status}`);
  const coding = headers["transfer-encoding"];
  if (coding !== undefined && !/^(?:chunked|identity)(?:, *chunked)*$/i.test(coding)) {
    throw protocolFailure(agent.endpoint, "used a Transfer-Encoding other than chunked");
  }
}

/** Cuts the response off if the response is. Gives the function that ends the response otherwise. */
function watchForBreak(
  call: Call,
  { agent }: Route,
  upstreamResponse: IncomingMessage,
): () => void {
  // Node takes a reset for the end of a body that has no framing.
  let fault: Error | undefined;
  call.outgoing?.on("error", (error) => {
    if (!upstreamResponse.complete) fault ??= error;
  });
  const cutOff = (): void => breakOff(call, brokenResponseFailure(fault, agent));
  upstreamResponse.on("close", () => upstreamResponse.complete || endOfTurn().then(cutOff));
  return () => (fault ? cutOff() : call.response.end());
}

/**
 * Breaks off a response whose upstream failed. Ending the response would pass the part off as the
 * whole.
 */
function breakOff({ closed, transaction, response }: Call, failure: NetworkFailure): void {
  if (closed || transaction.error) return;
  transaction.error = { code: failure.code, message: failure.message };
  flushHead(response);
  response.socket?.destroySoon();
}

function relayRewritten(
  call: Call,
  route: ReverseRoute,
  upstreamResponse: IncomingMessage,
  headers: readonly Pair[],
  end: () => void,
): void {
  const { response, transaction } = call;
  async function* captured(): AsyncGenerator<Buffer> {
    for await (const chunk of upstreamResponse.iterator({ destroyOnReturn: false })) {
      transaction.responseBody.add(chunk);
      yield chunk;
    }
  }
  flushHead(response);
  const body = Readable.from(rewrittenBody(captured(), headers, route), { objectMode: false });
  body.on("error", (error) => {
    if (error === upstreamResponse.errored) return;
    const message = `${route.agent.endpoint.host} sent a body that its Content-Encoding does not decode. Without "rewriteBodyUrls" it passes as it is.`;
    breakOff(call, new NetworkFailure("upstream_protocol", message));
  });
  body.on("end", () => {
    relayTrailers(upstreamResponse, response, DESCRIBES_BYTES);
    end();
  });
  body.pipe(response, { end: false }).once("close", () => body.destroy());
}

/** Relays a 102, a 103 or the like. The proxy handles Expect itself, and HTTP/1.0 knows none. */
export function relayInterim(
  call: Call,
  route: Route,
  { statusCode, rawHeaders }: { statusCode: number; rawHeaders: string[] },
): void {
  const { socket } = call.response;
  if (statusCode === 100 || call.request.httpVersion !== "1.1") return;
  // They are only hints, and not worth a queue.
  if (!socket?.writable || socket.writableNeedDrain) return;
  const headers = headersToClient(call, route, responseHeaders(rawHeaders, route.agent.transport));
  // `writeEarlyHints` throws on many a valid Link.
  const statusLine = `HTTP/1.1 ${statusCode} ${STATUS_CODES[statusCode] ?? ""}`;
  socket.write(formatHead(statusLine, headers), "latin1");
}

export function relayUpgrade(
  call: Call,
  route: Route,
  upstreamResponse: IncomingMessage,
  upstream: Socket,
  early: Buffer,
): void {
  const given = responseHeaders(upstreamResponse.rawHeaders, route.agent.transport);
  const headers: Pair[] = [
    ["Connection", "Upgrade"],
    ["Upgrade", findHeader(given, "upgrade") ?? "websocket"],
    ...headersToClient(call, route, given),
  ];
  call.transaction.respond(101, "Switching Protocols", headers);
  if (early.length > 0) upstream.unshift(early);
  const client = call.switchProtocols("101 Switching Protocols", headers);
  splice(client, upstream);
  recordWebSocket(call.transaction, client, upstream);
}
