import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { Call } from "../call.js";
import { ProxyError } from "../errors.js";

/** A held body takes from a budget that all clients share, so it may not stall for long. */
const STALL_MS = 30_000;

/** A body of unknown length that takes longer than this is taken for a stream, which must not wait. */
const STREAM_MS = 1000;

/** Reads bodies into memory, within the limits on each and on all together. */
export class BodyHolder {
  #heldBytes = 0;

  /** Reads the whole of a body that a signature covers. */
  async hold(call: Call): Promise<Buffer> {
    call.heldBody ??= await this.#read(call, call.rules.limits.bufferedBodyBytes, false);
    if (call.heldBody instanceof ProxyError) throw call.heldBody;
    return call.heldBody;
  }

  /**
   * Reads the whole body if it is small. Returns undefined if the body is left to stream, with
   * nothing taken from it.
   */
  async holdIfSmall(call: Call, wantedBytes: number): Promise<Buffer | undefined> {
    const { request, isChunked, rules, heldBody } = call;
    if (heldBody) return heldBody instanceof ProxyError ? undefined : heldBody;
    // A held body is sent with its length, and so without trailers.
    if (wantedBytes === 0 || request.headers.trailer !== undefined) return undefined;
    const maxBytes = Math.min(wantedBytes, rules.limits.bufferedBodyBytes);
    const mayBeStream = isChunked && mediaTypeOf(call.headers) !== FORM_TYPE;
    call.heldBody = await this.#read(call, maxBytes, mayBeStream);
    return call.heldBody instanceof ProxyError ? undefined : call.heldBody;
  }

  /**
   * Gives the whole body, or else what stood in the way, and then puts back what it has read.
   * The memory counts as held until the response closes.
   */
  #read(call: Call, maxBytes: number, mayBeStream: boolean): Promise<Buffer | ProxyError> {
    const { request, response } = call;
    if (call.closed) return Promise.reject(new Error("The client left."));
    const body = new GrowingBuffer();
    let reserved = 0;
    const reserve = (wanted: number): ProxyError | undefined => {
      const more = Math.max(0, wanted - reserved);
      const obstacle = wanted > maxBytes ? tooLarge(maxBytes) : this.#lackOfRoom(call, more);
      if (obstacle) return obstacle;
      this.#heldBytes += more;
      reserved += more;
      return undefined;
    };
    return new Promise((resolve, reject) => {
      const stop = (obstacle?: ProxyError): void => {
        clearTimeout(timer);
        request.off("data", onData).off("end", stop);
        if (obstacle) request.pause().unshift(body.bytes());
        else call.transaction.requestBody.add(body.bytes());
        resolve(obstacle ?? body.bytes());
      };
      const onData = (chunk: Buffer): void => {
        if (!mayBeStream) timer.refresh();
        const obstacle = reserve(body.size + chunk.length);
        body.add(chunk, reserved);
        if (obstacle) stop(obstacle);
      };
      const timer = setTimeout(
        () => stop(stalledUpload(STALL_MS)),
        mayBeStream ? STREAM_MS : STALL_MS,
      );
      const refusal = reserve(call.declaredLength || 0);
      if (refusal) return stop(refusal);
      response.on("close", () => {
        this.#heldBytes -= reserved;
        clearTimeout(timer);
        if (!request.readableEnded) reject(new Error("The client left."));
      });
      request.on("data", onData).on("end", stop);
      call.inviteBody();
    });
  }

  #lackOfRoom({ rules: { limits } }: Call, moreBytes: number): ProxyError | undefined {
    if (this.#heldBytes + moreBytes <= limits.totalBufferedBytes) return undefined;
    return new ProxyError(
      "overloaded",
      `The bodies held for signing would pass ${limits.totalBufferedBytes} bytes together. Try again, or raise limits.totalBufferedBytes.`,
    );
  }
}

/** One buffer, since a list of tiny chunks would take many times their size. */
class GrowingBuffer {
  size = 0;
  #room = Buffer.alloc(0);

  add(chunk: Buffer, expectedSize: number): void {
    const needed = Math.max(expectedSize, this.size + chunk.length);
    if (needed > this.#room.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, this.#room.length * 2));
      this.#room.copy(larger, 0, 0, this.size);
      this.#room = larger;
    }
    this.size += chunk.copy(this.#room, this.size);
  }

  bytes(): Buffer {
    return this.#room.subarray(0, this.size);
  }
}

function tooLarge(maxBytes: number): ProxyError {
  return new ProxyError(
    "body_too_large",
    `This body has to be held, to be signed or searched for the app's token, and is over ${maxBytes} bytes. Send less, or raise limits.bufferedBodyBytes.`,
  );
}

export function stalledUpload(waitedMs: number): ProxyError {
  return new ProxyError(
    "request_timeout",
    `No more of the body came for ${waitedMs} ms. Check that Content-Length matches what is sent.`,
  );
}
