export const MAX_CAPTURE_BYTES = 256 * 1024;

/** The start of a body, kept as it streams past. */
export class Capture {
  /** Every byte that passed, kept or not. */
  size = 0;
  #chunks: Buffer[] | undefined;

  get keptBytes(): number {
    return Math.min(this.size, MAX_CAPTURE_BYTES);
  }

  get truncated(): boolean {
    return this.size > MAX_CAPTURE_BYTES;
  }

  add(chunk: Buffer): void {
    const room = MAX_CAPTURE_BYTES - this.size;
    this.size += chunk.length;
    if (room <= 0) return;
    // A view of a larger buffer would keep all of it alive.
    const kept = chunk.length > room ? Buffer.from(chunk.subarray(0, room)) : chunk;
    if (this.#chunks === undefined) this.#chunks = [kept];
    // A body that trickles in would otherwise cost an object for each few bytes.
    else if (this.#chunks.push(kept) > 64) this.#chunks = [this.bytes()];
  }

  /** Looks at the first chunk only, which is enough for a short ASCII prefix. */
  startsWith(prefix: string): boolean {
    const first = this.#chunks?.[0];
    return (
      first?.[0] === prefix.charCodeAt(0) && first.toString("latin1", 0, prefix.length) === prefix
    );
  }

  bytes(): Buffer {
    const chunks = this.#chunks ?? [];
    return (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
  }
}
