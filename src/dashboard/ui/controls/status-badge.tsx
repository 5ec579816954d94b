import type { VNode } from "preact";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import { hasFailed } from "../traffic.js";

export function StatusBadge({ transaction }: { readonly transaction: TransactionSummary }): VNode {
  const { status, durationMs } = transaction;
  if (status === null)
    return <span class="badge muted">{durationMs === null ? "pending" : "closed"}</span>;
  const usualTone = status >= 300 ? "warn" : "good";
  return <span class={`badge ${hasFailed(transaction) ? "bad" : usualTone}`}>{status}</span>;
}
