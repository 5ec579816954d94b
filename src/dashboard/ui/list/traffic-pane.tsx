import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import type { Place } from "../../api-types.js";
import { useLive, useRedraw } from "../live.js";
import { formatCount } from "../units.js";
import { EmptyState } from "./empty-state.js";
import { FilterBar } from "./filter-bar.js";
import { NEWEST_FIRST } from "./sort.js";
import { TransactionList } from "./transaction-list.js";
import { type Filter, NO_FILTER, useFiltered } from "./use-filter.js";

interface Props {
  readonly filter: Filter;
  readonly selectedId: number | undefined;
  readonly pinnedId: number | undefined;
  /** Set while the user chooses a row to compare with the pinned one. */
  readonly onCancelChoice: (() => void) | undefined;
  onFilter(filter: Filter): void;
  onSelect(id: number, compares: boolean, foundIn: Place | undefined): void;
  onClear(): void;
}

export function TrafficPane(props: Props): VNode {
  const { run, traffic } = useLive();
  const { filter, onCancelChoice, onFilter } = props;
  const liveRows = useMemo(() => traffic.rows(), [traffic, useRedraw(traffic)]);
  const [frozenRows, setFrozenRows] = useState<readonly TransactionSummary[]>();
  const [showsPartial, setShowsPartial] = useState(false);
  const [sort, setSort] = useState(NEWEST_FIRST);
  const rows = frozenRows ?? liveRows;
  const { shown, partialCount, search } = useFiltered(rows, filter, showsPartial);
  useLayoutEffect(() => setFrozenRows(undefined), [run]);
  return (
    <section class="pane traffic" aria-label="Traffic">
      <FilterBar
        filter={filter}
        onFilter={onFilter}
        rows={rows}
        isPaused={frozenRows !== undefined}
        onPause={() => setFrozenRows(frozenRows ? undefined : liveRows)}
        onClear={() => {
          setFrozenRows(frozenRows && []);
          props.onClear();
        }}
      />
      {onCancelChoice && (
        <p class="banner news accent" role="status">
          Choose the request to compare it with.
          <button type="button" onClick={onCancelChoice}>
            Cancel
          </button>
        </p>
      )}
      {search.failure && (
        <p class="banner bad" role="alert">
          Headers and bodies could not be searched. {search.failure}
        </p>
      )}
      {partialCount > 0 && (
        <p class="banner news warn" role="status">
          {formatCount(partialCount, "other request")} could be searched only in part: a body was
          truncated or withheld.
          <button type="button" onClick={() => setShowsPartial(!showsPartial)}>
            {showsPartial ? "Hide" : "Show"}
          </button>
        </p>
      )}
      {shown.length > 0 ? (
        <TransactionList
          rows={shown}
          sort={sort}
          onSort={setSort}
          results={search.results}
          selectedId={props.selectedId}
          pinnedId={props.pinnedId}
          onSelect={(id, compares) =>
            props.onSelect(id, compares, search.results.get(id)?.places[0])
          }
        />
      ) : (
        <EmptyState
          isSearching={search.isFirstPass}
          onResetFilter={rows.length > 0 ? () => onFilter(NO_FILTER) : undefined}
        />
      )}
      <footer class="status-line">
        <span>
          {shown.length < rows.length && `${shown.length} of `}
          {rows.length} {rows.length === 1 ? "request" : "requests"}
          {sort !== NEWEST_FIRST && `, by ${sort.column.toLowerCase()}`}
          {frozenRows && ", paused"}
          {search.isFirstPass && ", searching…"}
        </span>
        <span class="keys">
          <kbd>↑</kbd> <kbd>↓</kbd> move <kbd>/</kbd> filter <kbd>Esc</kbd> close
        </span>
      </footer>
    </section>
  );
}
