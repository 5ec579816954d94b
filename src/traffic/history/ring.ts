const PAGE_BYTES = 256 * 1024;

/**
 * Bytes that are written at one end and given up at the other, addressed by how many came before.
 * A page that is given up is written again, so a busy proxy allocates nothing here, and a quiet
 * one holds only the pages that it needs.
 */
export class Ring {
  /** Where the next byte goes. It only ever grows. */
  end = 0;
  readonly #pages: Buffer[] = [];
  readonly #sparePages: Buffer[] = [];
  /** The position of the first page's first byte. */
  #start = 0;

  write(bytes: Buffer): void {
    for (let written = 0; written < bytes.length; ) {
      const copied = bytes.copy(this.#pageAt(this.end), this.end % PAGE_BYTES, written);
      written += copied;
      this.end += copied;
    }
  }

  /** Returns a copy of the bytes, which stays as it is when the ring overwrites them. */
  read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    for (let read = 0; read < length; ) {
      const next = position + read;
      read += this.#pageAt(next).copy(bytes, read, next % PAGE_BYTES);
    }
    return bytes;
  }

  giveUpTo(position: number): void {
    for (; this.#start + PAGE_BYTES <= position; this.#start += PAGE_BYTES)
      this.#sparePages.push(...this.#pages.splice(0, 1));
  }

  #pageAt(position: number): Buffer {
    const index = Math.floor((position - this.#start) / PAGE_BYTES);
    this.#pages[index] ??= this.#sparePages.pop() ?? Buffer.allocUnsafeSlow(PAGE_BYTES);
    return this.#pages[index];
  }
}
