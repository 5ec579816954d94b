import { request as httpRequest } from "node:http";
import { type Duplex, duplexPair } from "node:stream";
import { announcedBody, frameRequest } from "../../http/framing.js";
import { endToEndHeaders, MAX_HEADER_BYTES, toRawHeaders } from "../../http/headers.js";
import type { Endpoint } from "../../net/endpoint.js";
import type { ReplayRequest } from "../../traffic/replay-request.js";
import type { Transaction } from "../../traffic/transaction.js";
import type { Entrance } from "./entrance.js";

/** An endless response, such as an event stream, is left after this long. */
const MAX_READING_MS = 60_000;

/**
 * Sends a request through the pipeline over a connection in memory, so that it is routed, signed
 * and recorded like any other. It resolves when the response ends, or has run for a second.
 */
export function replay(
  { upstream, method, target, headers, body, replayOf }: ReplayRequest,
  proxy: Endpoint,
  accept: (socket: Duplex, entrance: Entrance) => void,
): Promise<Transaction | undefined> {
  const [near, far] = duplexPair();
  let transaction: Transaction | undefined;
  const recorded = (begun: Transaction): void => {
    transaction = begun;
    transaction.replayOf = replayOf;
  };
  accept(far, { door: { kind: "replay", recorded }, client: "dashboard", secure: proxy.secure });
  far.once("close", () => near.destroy());
  near.once("close", () => far.destroy());

  const kept = endToEndHeaders(headers, (name) => /^(?:host|content-length|expect)$/.test(name));
  const framed = frameRequest(
    { method, headers: kept, body: announcedBody(headers, body) },
    proxy.host,
  );

  return new Promise((resolve) => {
    const options = {
      method,
      path: `/${upstream}${target}`,
      headers: toRawHeaders(framed),
      maxHeaderSize: 2 * MAX_HEADER_BYTES,
    };
    far.once("close", () => resolve(transaction));
    httpRequest({ ...options, createConnection: () => near })
      .on("response", (response) => {
        setTimeout(() => resolve(transaction), 1000).unref();
        setTimeout(() => near.destroy(), MAX_READING_MS).unref();
        response.on("close", () => setImmediate(() => near.destroy())).resume();
      })
      .on("error", () => near.destroy())
      .end(body);
  });
}
