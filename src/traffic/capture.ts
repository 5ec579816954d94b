/** So much of each body is at hand when its transaction ends, for a diagnosis to read. */
export const MAX_CAPTURE_BYTES = 256 * 1024;

/** A body that trickles in would otherwise cost an object for each few bytes. */
const MAX_LOOSE_CHUNKS = 64;
const LARGE_CHUNK_BYTES = 16 * 1024;

/** The memory that one transaction's bodies may take together, and have taken. */
export class Allowance {
  /** How much of each body goes on record. */
  bodyBytes = MAX_CAPTURE_BYTES;
  totalBytes = 0;
  taken = 0;
  /** Set while the transaction is in the history, which has to make room. */
  onTaken: ((bytes: number) => void) | undefined;

  /** Takes bytes from the allowance. A negative amount is given back. */
  take(bytes: number): void {
    this.taken += bytes;
    this.onTaken?.(bytes);
  }
}

/** The start of a body, kept as it streams past. */
export class Capture {
  /** Every byte that passed, kept or not. */
  size = 0;
  keptBytes = 0;
  readonly #allowance: Allowance;
  #chunks: Buffer[] | undefined;
  /** So many of the first chunks are left as they are. */
  #joined = 0;

  constructor(allowance = new Allowance()) {
    this.#allowance = allowance;
  }

  /** Makes the capture of a body of `size` bytes, of which `start` was kept. */
  static of(start: readonly Buffer[], size: number, limit: number): Capture {
    const capture = new Capture();
    capture.#allowance.bodyBytes = limit;
    capture.#chunks = [...start];
    capture.keptBytes = start.reduce((sum, chunk) => sum + chunk.length, 0);
    capture.size = size;
    return capture;
  }

  /** How much of it goes on record, before and after decoding. */
  get limit(): number {
    return this.#allowance.bodyBytes;
  }

  get truncated(): boolean {
    return this.size > this.keptBytes;
  }

  add(chunk: Buffer): void {
    const room = this.truncated ? 0 : this.#room();
    this.size += chunk.length;
    if (room <= 0 || chunk.length === 0) return;
    // A view of a larger buffer would keep all of it alive.
    const kept = chunk.length > room ? Buffer.from(chunk.subarray(0, room)) : chunk;
    if (this.#chunks === undefined) this.#chunks = [kept];
    else if (this.#chunks.push(kept) > this.#joined + MAX_LOOSE_CHUNKS)
      this.#chunks.push(Buffer.concat(this.#chunks.splice(this.#joined++)));
    if (kept.length >= LARGE_CHUNK_BYTES) this.#joined = this.#chunks.length;
    this.keptBytes += kept.length;
    this.#allowance.take(kept.length);
  }

  /** Returns all that was kept. */
  bytes(): Buffer {
    const chunks = this.#chunks ?? [];
    return (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
  }

  /** Returns what goes on record. */
  recorded(): readonly Buffer[] {
    return (this.keptBytes > this.limit ? this.cutTo(this.limit) : this).#chunks ?? [];
  }

  cutTo(length: number): Capture {
    if (this.keptBytes <= length) return this;
    return Capture.of([Buffer.concat(this.#chunks ?? [], length)], this.size, length);
  }

  #room(): number {
    const { bodyBytes, totalBytes, taken } = this.#allowance;
    const allowed = Math.min(bodyBytes - this.keptBytes, totalBytes - taken);
    return Math.max(allowed, MAX_CAPTURE_BYTES - this.keptBytes);
  }
}
