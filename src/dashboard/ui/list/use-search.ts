import { useRef, useState } from "preact/hooks";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import type { SearchResult } from "../../api-types.js";
import { messageOf } from "../api.js";
import { useLive } from "../live.js";
import { sleep, useTask } from "../use-task.js";

export interface Search {
  readonly results: ReadonlyMap<number, SearchResult>;
  readonly isFirstPass: boolean;
  readonly failure?: string;
}

const NO_SEARCH: Search = { results: new Map(), isFirstPass: false };
const SEARCH_MS = 200;
const GROWING_MS = 2000;
/** Asked for by their IDs, which have to fit into a URL. */
const MAX_GROWING = 200;

/**
 * Searches the rows for a text. Headers and bodies are only on the server, so it is asked about
 * each new row, and again now and then about rows that can still grow.
 */
export function useSearch(rows: readonly TransactionSummary[], text: string): Search {
  const { api, run } = useLive();
  const [search, setSearch] = useState(NO_SEARCH);
  const latestRows = useRef(rows);
  latestRows.current = rows;
  const keepSearching = async (signal: AbortSignal): Promise<void> => {
    setSearch({ ...NO_SEARCH, isFirstPass: text !== "" });
    if (text === "") return;
    let results = NO_SEARCH.results;
    let nextId = 0;
    let growing: number[] = [];
    let growingDue = 0;

    const searchOnce = async (): Promise<void> => {
      const known = latestRows.current;
      const newestId = known[0]?.id ?? 0;
      const isGrowingDue = growing.length > 0 && performance.now() > growingDue;
      if (newestId < nextId && !isGrowingDue) return;
      const again = isGrowingDue ? growing.slice(0, MAX_GROWING) : [];
      const found = await api.search(text, nextId, again, signal);
      const asked = new Set(again);
      const oldestId = known.at(-1)?.id ?? 0;
      const stillGrowing = found.filter(({ mayGrow }) => mayGrow).map(({ id }) => id);
      growing = [...new Set([...growing.slice(again.length), ...stillGrowing])];
      if (isGrowingDue) growingDue = performance.now() + GROWING_MS;
      nextId = newestId + 1;
      results = new Map([
        ...[...results].filter(([id]) => id >= oldestId && !asked.has(id)),
        ...found.map((result) => [result.id, result] as const),
      ]);
      setSearch({ results, isFirstPass: false });
    };
    await sleep(SEARCH_MS);
    while (!signal.aborted) {
      await searchOnce().catch((error: unknown) => {
        if (!signal.aborted) setSearch({ results, isFirstPass: false, failure: messageOf(error) });
      });
      await sleep(SEARCH_MS);
    }
  };
  useTask(keepSearching, [api, run, text]);
  return search;
}
