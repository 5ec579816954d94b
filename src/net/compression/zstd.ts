/** Zstandard, for versions of Node that have none, or that stop after the first frame. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { packageOnDemand } from "../../platform/on-demand.js";

/** RFC 9659: the most that a sender may ask a recipient to keep. */
export const MAX_WINDOW_LOG = 23;
const MAX_FRAME_HEAD_BYTES = 18;
const MAX_BLOCK_BYTES = 128 * 1024;

/** Four bytes can stand for a whole block, so input is fed in slices this small. */
const SLICE_BYTES = 64;

/** fzstd moves its whole window after each block, however small. This much takes some 10 ms. */
const MOVED_BYTES_PER_TURN = 64 * 1024 * 1024;

class Decoder {
  movedBytes = 0;
  readonly #blocks: Buffer[] = [];
  readonly #inner = new (packageOnDemand<typeof import("fzstd")>("fzstd").Decompress)((block) => {
    // fzstd has no limits of its own. By now it has reserved the window, but not yet touched it.
    // The window size is in a private field, so package.json pins the exact version of fzstd.
    const { e: windowBytes = 0 }: { e?: number } = Reflect.get(this.#inner, "s") ?? {};
    if (windowBytes > 2 ** MAX_WINDOW_LOG || block.length > MAX_BLOCK_BYTES) {
      throw new RangeError("The zstd window or block is too large.");
    }
    this.movedBytes += windowBytes;
    this.#blocks.push(Buffer.from(block));
  });

  /** Yields what each slice of the input completes, which is mostly nothing. */
  *push(input: Buffer): Generator<Buffer[]> {
    for (let start = 0; start < input.length; start += SLICE_BYTES) {
      this.#inner.push(input.subarray(start, start + SLICE_BYTES));
      yield this.#blocks.splice(0);
    }
  }

  /** Throws if the input stopped inside a frame. */
  end(): Buffer[] {
    this.#inner.push(new Uint8Array(0), true);
    return this.#blocks.splice(0);
  }
}

/** Decodes up to `limit` bytes, from input that may stop early. */
export function unzstdStart(input: Buffer, limit: number): { bytes: Buffer; truncated: boolean } {
  const decoder = new Decoder();
  const blocks: Buffer[] = [];
  let size = 0;
  const upToLimit = (): Buffer => Buffer.concat(blocks).subarray(0, limit);
  for (const completed of decoder.push(input)) {
    blocks.push(...completed);
    for (const block of completed) size += block.length;
    const tookTooLong = decoder.movedBytes > 4 * MOVED_BYTES_PER_TURN;
    if (size > limit || tookTooLong) return { bytes: upToLimit(), truncated: true };
  }
  try {
    blocks.push(...decoder.end());
    return { bytes: upToLimit(), truncated: Buffer.concat(blocks).length > limit };
  } catch (error) {
    // Input too short to have been looked at is no zstd at all.
    if (input.length < MAX_FRAME_HEAD_BYTES && blocks.length === 0) throw error;
    return { bytes: upToLimit(), truncated: true };
  }
}

export async function* unzstdStream(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const decoder = new Decoder();
  for await (const chunk of source) {
    for (const completed of decoder.push(chunk)) {
      if (completed.length > 0) yield* completed;
      if (decoder.movedBytes < MOVED_BYTES_PER_TURN) continue;
      decoder.movedBytes = 0;
      await nextTurn();
    }
  }
  yield* decoder.end();
}
