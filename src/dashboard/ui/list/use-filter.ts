import { useMemo } from "preact/hooks";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import { hasFailed } from "../traffic.js";
import { type Search, useSearch } from "./use-search.js";

/** An empty field lets everything through. */
export interface Filter {
  readonly text: string;
  readonly upstream: string;
  readonly method: string;
  /** A class such as `4xx`, or `failed` or `pending`. */
  readonly status: string;
}

export const NO_FILTER: Filter = { text: "", upstream: "", method: "", status: "" };

interface Filtered {
  readonly shown: readonly TransactionSummary[];
  /** The rows that did not match the text, and might have in a part that was not kept. */
  readonly partialCount: number;
  readonly search: Search;
}

export function useFiltered(
  rows: readonly TransactionSummary[],
  filter: Filter,
  showsPartial: boolean,
): Filtered {
  const text = filter.text.trim().toLowerCase();
  const search = useSearch(rows, text);
  return useMemo(() => {
    let partialCount = 0;
    const hasText = (row: TransactionSummary): boolean => {
      const result = search.results.get(row.id);
      if (text === "" || result?.places.length || textOf(row).includes(text)) return true;
      if (!result?.isPartial) return false;
      partialCount++;
      return showsPartial;
    };
    const shown = rows.filter(
      (row) =>
        (filter.upstream === "" || row.upstream === filter.upstream) &&
        (filter.method === "" || row.method === filter.method) &&
        hasStatus(row, filter.status) &&
        hasText(row),
    );
    return { shown, partialCount, search };
  }, [rows, filter, text, search, showsPartial]);
}

function hasStatus(row: TransactionSummary, wanted: string): boolean {
  if (wanted === "failed") return hasFailed(row);
  if (wanted === "pending") return row.durationMs === null;
  return wanted === "" || String(row.status)[0] === wanted[0];
}

function textOf(row: TransactionSummary): string {
  const { upstream, host, method, path, status, error, diagnosis } = row;
  return [upstream, host, method, path, status, error?.code, diagnosis?.cause]
    .join(" ")
    .toLowerCase();
}
