import type { IncomingMessage, OutgoingMessage } from "node:http";
import { endToEndHeaders, toPairs } from "../net/headers.js";
import type { Capture } from "../traffic/capture.js";

const NOTHING = Buffer.alloc(0);

/** Streams a body and its trailers, no faster than `sink` takes them, and captures its start. */
export function relayBody(source: IncomingMessage, sink: OutgoingMessage, capture: Capture): void {
  const length = Number(source.headers["content-length"]);
  source.on("data", (chunk: Buffer) => {
    capture.add(chunk);
    // Ending with the last chunk saves a write, and for a small body that is one of two.
    if (capture.size === length) sink.end(chunk);
    else if (!sink.destroyed && !sink.write(chunk)) {
      source.pause();
      sink.once("drain", () => source.resume());
    }
  });
  source.on("end", () => {
    if (source.rawTrailers.length > 0) {
      const trailers = endToEndHeaders(toPairs(source.rawTrailers), isBarredFromTrailers);
      sink.addTrailers(trailers.map(([name, value]): [string, string] => [name, value]));
    }
    if (!sink.writableEnded) sink.end();
  });
}

/** Sends the head without waiting for the body. `flushHeaders` would re-encode bytes past ASCII. */
export function flushHead(message: OutgoingMessage): void {
  message.write(NOTHING);
}

function isBarredFromTrailers(name: string): boolean {
  return /^(?:host|authorization|content-(?:length|type)|countersign-.*)$/.test(name);
}
