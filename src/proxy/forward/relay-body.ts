import type { IncomingMessage, OutgoingMessage } from "node:http";
import { endToEndHeaders, HEADER_NAME, HEADER_VALUE, toPairs } from "../../http/headers.js";
import type { Capture } from "../../traffic/capture.js";
import { endOfTurn } from "./turn.js";

const NOTHING = Buffer.alloc(0);
const MAX_GATHERED_BYTES = 256 * 1024;

/** What decides where a message goes and how it is read has no place after its body. */
const BARRED_FROM_TRAILERS = /^(?:host|authorization|content-(?:length|type)|countersign-.*)$/;

/**
 * Streams a body and its trailers, no faster than `sink` takes them, and captures its start.
 * `length` is NaN when it is not known. `end` is called once the source has ended.
 */
export function relayBody(
  source: IncomingMessage,
  sink: OutgoingMessage,
  capture: Capture,
  length: number,
  end: () => void = () => sink.end(),
): void {
  // TLS hands a body over in pieces of 16 KiB, and those of one turn go out in one write.
  const gathered: Buffer[] = [];
  let gatheredBytes = 0;
  let isScheduled = false;
  // Node stops sending `drain` to a request once its response is complete, which may come first.
  const onWritten = (): void => {
    if (sink.writableLength < sink.writableHighWaterMark) source.resume();
  };
  const flush = (): void => {
    isScheduled = false;
    gatheredBytes = 0;
    // Ending with the last chunk saves a write, and for a small body that is one of two.
    const last = capture.size === length ? gathered.pop() : undefined;
    for (const chunk of gathered.splice(0)) {
      if (!sink.destroyed && !sink.write(chunk, onWritten) && !last) source.pause();
    }
    if (last) sink.end(last);
    if (last || sink.destroyed) source.resume();
    if (!source.readableEnded || sink.writableEnded) return;
    relayTrailers(source, sink);
    end();
  };
  const schedule = (): void => {
    if (!isScheduled) endOfTurn().then(flush);
    isScheduled = true;
  };
  source
    .resume()
    .on("end", schedule)
    .on("data", (chunk: Buffer) => {
      capture.add(chunk);
      gathered.push(chunk);
      gatheredBytes += chunk.length;
      if (gatheredBytes >= MAX_GATHERED_BYTES) source.pause();
      schedule();
    });
}

/**
 * Passes a message's valid trailers on. A lenient parser lets in values that Node would throw on.
 */
export function relayTrailers(
  source: IncomingMessage,
  sink: OutgoingMessage,
  stale?: RegExp,
): void {
  if (source.rawTrailers.length === 0) return;
  const isDropped = (name: string): boolean =>
    BARRED_FROM_TRAILERS.test(name) || stale?.test(name) === true;
  const trailers = endToEndHeaders(toPairs(source.rawTrailers), isDropped).filter(
    ([name, value]) => HEADER_NAME.test(name) && HEADER_VALUE.test(value),
  );
  sink.addTrailers(trailers.map(([name, value]): [string, string] => [name, value]));
}

/** Sends the head without waiting for the body. `flushHeaders` would re-encode bytes past ASCII. */
export function flushHead(message: OutgoingMessage): void {
  message.write(NOTHING);
}
