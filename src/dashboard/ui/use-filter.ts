import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { ExchangeSummary } from "../../traffic/record-types.js";
import type { Api } from "./api.js";
import { hasFailed } from "./traffic.js";

/** An empty field lets everything through. */
export interface Filter {
  readonly text: string;
  readonly upstream: string;
  readonly method: string;
  /** A class such as `4xx`, or `failed` or `pending`. */
  readonly status: string;
}

export const NO_FILTER: Filter = { text: "", upstream: "", method: "", status: "" };

const SEARCH_MS = 200;

export function useFiltered(
  api: Api,
  rows: readonly ExchangeSummary[],
  filter: Filter,
  run: string,
): readonly ExchangeSummary[] {
  const text = filter.text.trim().toLowerCase();
  const found = useBodySearch(api, rows, text, run);
  return useMemo(
    () =>
      rows.filter(
        (row) =>
          (filter.upstream === "" || row.upstream === filter.upstream) &&
          (filter.method === "" || row.method === filter.method) &&
          hasStatus(row, filter.status) &&
          (text === "" || found.has(row.id) || textOf(row).includes(text)),
      ),
    [rows, filter, text, found],
  );
}

function hasStatus(row: ExchangeSummary, wanted: string): boolean {
  if (wanted === "failed") return hasFailed(row);
  if (wanted === "pending") return row.durationMs === null;
  return wanted === "" || String(row.status)[0] === wanted[0];
}

function textOf({ upstream, method, path, status, error, diagnosis }: ExchangeSummary): string {
  return [upstream, method, path, status, error?.code, diagnosis?.cause].join(" ").toLowerCase();
}

/** Headers and bodies are only on the server, which is asked about each row once it has ended. */
function useBodySearch(
  api: Api,
  rows: readonly ExchangeSummary[],
  text: string,
  run: string,
): ReadonlySet<number> {
  const [found, setFound] = useState<ReadonlySet<number>>(new Set());
  const latestRows = useRef(rows);
  latestRows.current = rows;
  useEffect(() => {
    setFound(new Set());
    if (text === "") return undefined;
    const stopped = new AbortController();
    let searched = new Set<number>();
    const searchNew = async (): Promise<void> => {
      const ended = latestRows.current.filter((row) => row.durationMs !== null).map(({ id }) => id);
      const from = ended.findLast((id) => !searched.has(id));
      if (from === undefined) return;
      const matches = await api.search(text, from, stopped.signal);
      searched = new Set(ended);
      setFound(
        (known) =>
          new Set([...[...known].filter((id) => searched.has(id)), ...matches.map(({ id }) => id)]),
      );
    };
    const repeat = async (): Promise<void> => {
      await searchNew().catch(() => {});
      if (!stopped.signal.aborted) timer = setTimeout(repeat, SEARCH_MS);
    };
    let timer = setTimeout(repeat, SEARCH_MS);
    return () => {
      stopped.abort();
      clearTimeout(timer);
    };
  }, [api, text, run]);
  return found;
}
