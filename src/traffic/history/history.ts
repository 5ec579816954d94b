import { MAX_CAPTURE_BYTES } from "../capture.js";
import { Transaction } from "../transaction.js";
import { headWeightOf, type PackedTransaction, pack, unpack } from "./packed-transaction.js";
import { Ring } from "./ring.js";

export interface HistoryLimits {
  readonly count: number;
  readonly bytes: number;
  readonly bodyBytes: number;
}

/** Larger bodies stay in their own buffers, since copying them would hold up other requests. */
const MAX_PACKED_BYTES = 1024 * 1024;

/**
 * The latest transactions, bounded in number and in memory. IDs are consecutive, and the oldest goes
 * first. A transaction holds its own bodies while it is under way, and they move to the ring when it
 * ends, so no stream is ever written over. Both count against the limit.
 */
export class History {
  readonly #limits: HistoryLimits;
  readonly #entries: (Transaction | PackedTransaction | undefined)[];
  readonly #ring = new Ring();
  /** Where the ring ended as each transaction began. Its bodies, and all later ones, lie beyond. */
  readonly #ringMarks: Float64Array;
  readonly #headWeights: Float64Array;
  #bytesOutsideRing = 0;
  #oldestId = 1;
  #nextId = 1;

  constructor(limits: HistoryLimits) {
    this.#limits = limits;
    this.#entries = new Array(limits.count).fill(undefined);
    this.#ringMarks = new Float64Array(limits.count);
    this.#headWeights = new Float64Array(limits.count);
  }

  get oldestId(): number {
    return this.#oldestId;
  }

  /** Gives the transaction its ID, and its allowance. */
  add(transaction: Transaction): void {
    const { count, bytes, bodyBytes } = this.#limits;
    if (this.#nextId - this.#oldestId === count) this.#dropOldest();
    transaction.id = this.#nextId++;
    const slot = this.#slotOf(transaction.id);
    this.#entries[slot] = transaction;
    this.#ringMarks[slot] = this.#ring.end;
    const { allowance } = transaction;
    allowance.bodyBytes = bodyBytes;
    // A request that takes all that it may leaves room for the heads and the start of its response.
    allowance.totalBytes = bytes - 2 * MAX_CAPTURE_BYTES;
    allowance.onTaken = this.#count;
    this.#count(allowance.taken);
  }

  finish(transaction: Transaction): void {
    if (transaction.id < this.#oldestId) return;
    const slot = this.#slotOf(transaction.id);
    const { allowance, messages } = transaction;
    const isPacked = allowance.taken <= MAX_PACKED_BYTES && messages === undefined;
    if (isPacked) this.#release(transaction);
    const entry = isPacked ? pack(transaction, this.#ring) : transaction;
    const weight = headWeightOf(entry);
    this.#entries[slot] = entry;
    this.#headWeights[slot] = weight;
    this.#count(weight);
  }

  get(id: number): Transaction | undefined {
    return this.#read(id, this.#ring);
  }

  /**
   * Oldest first, up to the newest there is now. One that is dropped meanwhile is left out.
   * A summary needs no bodies, and is far quicker without.
   */
  *from(firstId = 0, { withBodies = true } = {}): Generator<Transaction> {
    const end = this.#nextId;
    for (let id = Math.max(firstId, this.#oldestId); id < end; id++) {
      const transaction = this.#read(id, withBodies ? this.#ring : undefined);
      if (transaction) yield transaction;
    }
  }

  clear(): void {
    while (this.#oldestId < this.#nextId) this.#dropOldest();
  }

  #read(id: number, ring: Ring | undefined): Transaction | undefined {
    const isKept = id >= this.#oldestId && id < this.#nextId;
    const entry = isKept ? this.#entries[this.#slotOf(id)] : undefined;
    if (entry === undefined || entry instanceof Transaction) return entry;
    return unpack(entry, this.#limits.bodyBytes, ring);
  }

  readonly #count = (bytes: number): void => {
    this.#bytesOutsideRing += bytes;
    while (this.#bytesOutsideRing + this.#ring.end - this.#oldestMark() > this.#limits.bytes)
      this.#dropOldest();
  };

  #oldestMark(): number {
    const isEmpty = this.#oldestId === this.#nextId;
    return isEmpty ? this.#ring.end : (this.#ringMarks[this.#slotOf(this.#oldestId)] ?? 0);
  }

  #dropOldest(): void {
    const slot = this.#slotOf(this.#oldestId++);
    const entry = this.#entries[slot];
    if (entry instanceof Transaction) this.#release(entry);
    this.#entries[slot] = undefined;
    this.#bytesOutsideRing -= this.#headWeights[slot] ?? 0;
    this.#headWeights[slot] = 0;
    this.#ring.giveUpTo(this.#oldestMark());
  }

  /**
   * Releases a transaction's allowance. Its bytes no longer count, and from here on it keeps only
   * what a diagnosis needs.
   */
  #release({ allowance }: Transaction): void {
    this.#bytesOutsideRing -= allowance.taken;
    allowance.onTaken = undefined;
    allowance.totalBytes = 0;
  }

  #slotOf(id: number): number {
    return id % this.#limits.count;
  }
}
