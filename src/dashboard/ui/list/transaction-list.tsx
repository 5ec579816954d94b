// biome-ignore-all lint/a11y/noNoninteractiveElementToInteractiveRole: a table with selectable rows is ARIA's grid.

import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import type { SearchResult } from "../../api-types.js";
import { useKeys } from "../use-keys.js";
import { RowCells } from "./row-cells.js";
import { COLUMNS, type Column, nextSort, type Sort, sortRows } from "./sort.js";

interface Props {
  readonly rows: readonly TransactionSummary[];
  readonly sort: Sort;
  readonly selectedId: number | undefined;
  readonly pinnedId: number | undefined;
  readonly results: ReadonlyMap<number, SearchResult>;
  onSelect(id: number, compares: boolean): void;
  onSort(sort: Sort): void;
}

const ROW_HEIGHT = 32;
const SPARE_ROWS = 10;

/** Shows the rows in order. Only the rows in view are in the document, however many there are. */
export function TransactionList(props: Props): VNode {
  const { sort, selectedId, pinnedId, results, onSelect, onSort } = props;
  const rows = useMemo(() => sortRows(props.rows, sort), [props.rows, sort]);
  const scroller = useRef<HTMLDivElement>(null);
  const drawn = useRef({ rows, sort });
  const [scrollTop, setScrollTop] = useState(0);

  // New rows must not push away what the user has scrolled to. A new order starts at the top.
  useLayoutEffect(() => {
    const before = drawn.current;
    drawn.current = { rows, sort };
    const element = scroller.current;
    if (!element || element.scrollTop === 0) return;
    const wasAt = Math.floor(element.scrollTop / ROW_HEIGHT);
    const isAt = rows.findIndex(({ id }) => id === before.rows[wasAt]?.id);
    if (sort !== before.sort) element.scrollTop = 0;
    else if (isAt >= 0 && isAt !== wasAt) element.scrollTop += (isAt - wasAt) * ROW_HEIGHT;
    setScrollTop(element.scrollTop);
  }, [rows, sort]);

  const selectAt = (wanted: number): void => {
    const index = Math.max(0, Math.min(rows.length - 1, wanted));
    const element = scroller.current;
    const row = rows[index];
    if (!element || !row) return;
    onSelect(row.id, false);
    const lowest = (index + 2) * ROW_HEIGHT - element.clientHeight;
    element.scrollTop = Math.min(index * ROW_HEIGHT, Math.max(element.scrollTop, lowest));
  };
  const move = (steps: number) => (): void =>
    selectAt(rows.findIndex(({ id }) => id === (selectedId ?? pinnedId)) + steps);
  useKeys({
    ArrowDown: move(1),
    ArrowUp: move(-1),
    j: move(1),
    k: move(-1),
    Home: () => selectAt(0),
    End: () => selectAt(rows.length),
  });

  const count = Math.ceil(screen.height / ROW_HEIGHT) + 2 * SPARE_ROWS;
  const first = Math.max(
    0,
    Math.min(Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS, rows.length - count),
  );
  const visible = rows.slice(first, first + count);
  const padding = {
    paddingTop: `${first * ROW_HEIGHT}px`,
    height: `${rows.length * ROW_HEIGHT}px`,
  };
  return (
    <div
      class="list"
      ref={scroller}
      onScroll={(event) => setScrollTop(event.currentTarget.scrollTop)}
    >
      <table
        role="grid"
        tabIndex={0}
        aria-label="Requests"
        aria-multiselectable={pinnedId !== undefined}
        aria-rowcount={rows.length + 1}
        aria-activedescendant={
          visible.some(({ id }) => id === selectedId) ? `row-${selectedId}` : undefined
        }
        style={{ "--row-height": `${ROW_HEIGHT}px` }}
      >
        <thead>
          <tr aria-rowindex={1}>
            {(Object.keys(COLUMNS) as Column[]).map((name) => (
              <th key={name} scope="col" aria-sort={name === sort.column ? sort.order : undefined}>
                <button type="button" onClick={() => onSort(nextSort(sort, name))}>
                  {name}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody style={padding}>
          {visible.map((row, index) => (
            <tr
              key={row.id}
              id={`row-${row.id}`}
              aria-rowindex={first + index + 2}
              aria-selected={row.id === selectedId || row.id === pinnedId}
              class={row.id === pinnedId ? "pinned" : undefined}
              onClick={({ shiftKey }) => onSelect(row.id, shiftKey)}
            >
              <RowCells row={row} result={results.get(row.id)} />
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
