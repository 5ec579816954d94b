import type { TransactionSummary } from "../../traffic/record-types.js";
import type { StreamMessage } from "../api-types.js";

/** The transactions that ended in one second. */
export interface Second {
  count: number;
  failures: number;
  totalMs: number;
}

export const CHART_SECONDS = 60;

export function hasFailed({ status, error, diagnosis }: TransactionSummary): boolean {
  return error !== null || diagnosis !== null || (status ?? 0) >= 400;
}

/** The page's copy of the history, and the counts for its charts, which outlive the rows. */
export class Traffic {
  onChange: (() => void) | undefined;
  readonly #rows = new Map<number, TransactionSummary>();
  readonly #seconds = new Map<number, Second>();

  apply({ type, exchanges, oldestId }: StreamMessage): void {
    if (type === "snapshot") {
      this.#rows.clear();
      this.#seconds.clear();
    }
    for (const transaction of exchanges) {
      if ((this.#rows.get(transaction.id)?.durationMs ?? null) === null) this.#count(transaction);
      this.#rows.set(transaction.id, transaction);
    }
    for (const id of this.#rows.keys()) {
      if (id >= oldestId) break;
      this.#rows.delete(id);
    }
    this.onChange?.();
  }

  /** Newest first. */
  rows(): TransactionSummary[] {
    return [...this.#rows.values()].reverse();
  }

  /** The last minute, oldest first. */
  seconds(nowMs: number): Second[] {
    const first = Math.floor(nowMs / 1000) - CHART_SECONDS + 1;
    for (const second of this.#seconds.keys()) {
      if (second < first) this.#seconds.delete(second);
    }
    return Array.from(
      { length: CHART_SECONDS },
      (_, index) => this.#seconds.get(first + index) ?? { count: 0, failures: 0, totalMs: 0 },
    );
  }

  #count(transaction: TransactionSummary): void {
    if (transaction.durationMs === null) return;
    const key = Math.floor((transaction.startedAt + transaction.durationMs) / 1000);
    const second = this.#seconds.get(key) ?? { count: 0, failures: 0, totalMs: 0 };
    second.count++;
    second.failures += Number(hasFailed(transaction));
    second.totalMs += transaction.durationMs;
    this.#seconds.set(key, second);
  }
}
