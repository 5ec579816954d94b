import type { TransactionSummary } from "../../../traffic/record-types.js";

/** The list's columns, each with the value that it sorts by. */
export const COLUMNS = {
  Time: ({ id }) => id,
  Upstream: ({ upstream }) => upstream,
  Method: ({ method }) => method,
  Path: ({ host, path }) => (host ?? "") + path,
  Status: ({ status }) => status,
  Duration: ({ durationMs }) => durationMs,
  Size: ({ responseBytes }) => responseBytes,
} satisfies Record<string, (row: TransactionSummary) => string | number | null>;

export type Column = keyof typeof COLUMNS;

export interface Sort {
  readonly column: Column;
  readonly order: "ascending" | "descending";
}

export const NEWEST_FIRST: Sort = { column: "Time", order: "descending" };

/** Returns the sort after a click on a heading: ascending, then descending, then newest first. */
export function nextSort(sort: Sort, column: Column): Sort {
  if (column === "Time" && sort === NEWEST_FIRST) return { column, order: "ascending" };
  if (column === "Time") return NEWEST_FIRST;
  if (column !== sort.column) return { column, order: "ascending" };
  return sort.order === "ascending" ? { column, order: "descending" } : NEWEST_FIRST;
}

/** Sorts a copy of the rows. Equal rows keep their order, and rows with no value come last. */
export function sortRows(
  rows: readonly TransactionSummary[],
  { column, order }: Sort,
): TransactionSummary[] {
  const sign = order === "ascending" ? 1 : -1;
  const keyed = rows.map((row) => ({ row, key: COLUMNS[column](row) }));
  keyed.sort(({ key: one }, { key: other }) => {
    if (one === null || other === null) return Number(one === null) - Number(other === null);
    return sign * (Number(one > other) - Number(one < other));
  });
  return keyed.map(({ row }) => row);
}
