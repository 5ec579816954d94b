import type { TransactionSummary } from "../../traffic/record-types.js";
import type { StreamMessage } from "../api-types.js";

/** The transactions that ended in one second. */
export interface Second {
  count: number;
  failures: number;
  totalMs: number;
}

export const CHART_SECONDS = 60;
const SHOWN_BY_STATE = ["login_required", "upstream_incomplete"];

export function hasFailed({ status, error, diagnosis }: TransactionSummary): boolean {
  return error !== null || diagnosis !== null || (status ?? 0) >= 400;
}

/** The page's copy of the history, and the counts for its charts, which outlive the rows. */
export class Traffic {
  readonly listeners = new Set<() => void>();
  readonly #rows = new Map<number, TransactionSummary>();
  readonly #seconds = new Map<number, Second>();
  /** For each upstream, the latest transaction that shows whether the upstream works. */
  readonly #latest = new Map<string, TransactionSummary>();

  apply({ type, exchanges, oldestId }: StreamMessage): void {
    if (type === "snapshot") {
      this.#rows.clear();
      this.#seconds.clear();
      this.#latest.clear();
    }
    for (const transaction of exchanges) {
      if ((this.#rows.get(transaction.id)?.durationMs ?? null) === null) this.#count(transaction);
      this.#rows.set(transaction.id, transaction);
      this.#noteResult(transaction);
    }
    for (const id of this.#rows.keys()) {
      if (id >= oldestId) break;
      this.#rows.delete(id);
    }
    for (const listener of this.listeners) listener();
  }

  has(id: number): boolean {
    return this.#rows.has(id);
  }

  /** Returns an upstream's latest transaction, if it was refused or got no response. */
  lastFailureOf(upstream: string): TransactionSummary | undefined {
    const latest = this.#latest.get(upstream);
    if (latest === undefined) return undefined;
    const { status, error, diagnosis } = latest;
    // A 403 with no known cause is often about one resource, and not about the credentials.
    const hasCause = diagnosis !== null && diagnosis.cause !== "unknown";
    return status === 401 || error !== null || hasCause ? latest : undefined;
  }

  /** Returns the rows, newest first. */
  rows(): TransactionSummary[] {
    return [...this.#rows.values()].reverse();
  }

  /** Returns the counts of the last minute, oldest second first. */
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

  #noteResult(transaction: TransactionSummary): void {
    const { upstream, status, durationMs, error } = transaction;
    if (upstream === null || status === null || durationMs === null) return;
    // Countersign's own 4xx is the client's fault, and the login's state shows what is missing.
    if (error !== null && (status < 500 || SHOWN_BY_STATE.includes(error.code))) return;
    // A request that renews its token starts before the token request, and ends after it.
    const known = this.#latest.get(upstream);
    if (known === undefined || endOf(transaction) >= endOf(known))
      this.#latest.set(upstream, transaction);
  }

  #count(transaction: TransactionSummary): void {
    if (transaction.durationMs === null) return;
    const key = Math.floor(endOf(transaction) / 1000);
    const second = this.#seconds.get(key) ?? { count: 0, failures: 0, totalMs: 0 };
    second.count++;
    second.failures += Number(hasFailed(transaction));
    second.totalMs += transaction.durationMs;
    this.#seconds.set(key, second);
  }
}

/** Returns when a transaction ended. A token request counts at its start, since times are rounded. */
function endOf({ mode, startedAt, durationMs }: TransactionSummary): number {
  return startedAt + (mode === "token" ? 0 : (durationMs ?? 0));
}
