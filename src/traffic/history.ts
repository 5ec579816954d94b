import type { Exchange } from "./exchange.js";

export interface HistoryLimits {
  readonly count: number;
  readonly bytes: number;
}

/** The latest exchanges, bounded in number and in memory. IDs are consecutive, so it is a ring. */
export class History {
  readonly #limits: HistoryLimits;
  readonly #ring: (Exchange | undefined)[];
  readonly #weights: Float64Array;
  #oldestId = 1;
  #nextId = 1;
  #bytes = 0;

  constructor(limits: HistoryLimits) {
    this.#limits = limits;
    this.#ring = new Array(limits.count).fill(undefined);
    this.#weights = new Float64Array(limits.count);
  }

  get oldestId(): number {
    return this.#oldestId;
  }

  /** Gives the exchange its ID. */
  add(exchange: Exchange): void {
    if (this.#nextId - this.#oldestId === this.#limits.count) this.#dropOldest();
    exchange.id = this.#nextId++;
    this.#ring[this.#slotOf(exchange.id)] = exchange;
  }

  /** Counts a finished exchange against the limit on bytes. */
  weigh(exchange: Exchange): void {
    if (exchange.id < this.#oldestId) return;
    const weight = exchange.weight();
    this.#weights[this.#slotOf(exchange.id)] = weight;
    this.#bytes += weight;
    while (this.#bytes > this.#limits.bytes) this.#dropOldest();
  }

  get(id: number): Exchange | undefined {
    return id >= this.#oldestId && id < this.#nextId ? this.#ring[this.#slotOf(id)] : undefined;
  }

  /** Oldest first. */
  all(): Exchange[] {
    const length = this.#nextId - this.#oldestId;
    return Array.from({ length }, (_, index) => this.get(this.#oldestId + index) ?? []).flat();
  }

  clear(): void {
    while (this.#oldestId < this.#nextId) this.#dropOldest();
  }

  #dropOldest(): void {
    const slot = this.#slotOf(this.#oldestId++);
    this.#bytes -= this.#weights[slot] ?? 0;
    this.#weights[slot] = 0;
    this.#ring[slot] = undefined;
  }

  #slotOf(id: number): number {
    return id % this.#limits.count;
  }
}
