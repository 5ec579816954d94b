// biome-ignore-all lint/a11y/noNoninteractiveElementToInteractiveRole: a table with selectable rows is ARIA's grid.
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ExchangeSummary } from "../../traffic/record-types.js";
import { StatusBadge } from "./status-badge.js";
import { formatDuration, formatSize, formatTime } from "./units.js";
import { useKeys } from "./use-keys.js";

interface Props {
  /** Newest first. */
  readonly rows: readonly ExchangeSummary[];
  readonly selectedId: number | undefined;
  onSelect(id: number | undefined): void;
}

const ROW_HEIGHT = 32;
const SPARE_ROWS = 10;
const COLUMNS = ["Time", "Upstream", "Method", "Path", "Status", "Duration", "Size"];

/** Only the rows in view exist in the document, so its size does not depend on the history's. */
export function ExchangeList({ rows, selectedId, onSelect }: Props): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const newestId = useRef(0);
  const [scrollTop, setScrollTop] = useState(0);

  // New rows come in at the top, and must not push away what the user has scrolled to.
  useLayoutEffect(() => {
    const added = rows.findIndex(({ id }) => id <= newestId.current);
    newestId.current = rows[0]?.id ?? 0;
    const element = scroller.current;
    if (!element || element.scrollTop === 0 || added <= 0) return;
    element.scrollTop += added * ROW_HEIGHT;
    setScrollTop(element.scrollTop);
  }, [rows]);

  const selectAt = (wanted: number): void => {
    const index = Math.max(0, Math.min(rows.length - 1, wanted));
    const element = scroller.current;
    onSelect(rows[index]?.id);
    if (!element) return;
    const lowest = (index + 2) * ROW_HEIGHT - element.clientHeight;
    element.scrollTop = Math.min(index * ROW_HEIGHT, Math.max(element.scrollTop, lowest));
  };
  const move = (steps: number) => (): void =>
    selectAt(rows.findIndex(({ id }) => id === selectedId) + steps);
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
        aria-label="Requests, newest first"
        aria-rowcount={rows.length + 1}
        aria-activedescendant={
          visible.some(({ id }) => id === selectedId) ? `row-${selectedId}` : undefined
        }
        style={{ "--row-height": `${ROW_HEIGHT}px` }}
      >
        <thead>
          <tr aria-rowindex={1}>
            {COLUMNS.map((name) => (
              <th key={name} scope="col">
                {name}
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
              aria-selected={row.id === selectedId}
              onClick={() => onSelect(row.id)}
            >
              <Cells row={row} />
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Cells({ row }: { readonly row: ExchangeSummary }): VNode {
  const cause = row.error?.code ?? row.diagnosis?.cause;
  return (
    <>
      <td class="muted">{formatTime(row.startedAt)}</td>
      <td>{row.upstream ?? <span class="muted">none</span>}</td>
      <td class="method">{row.method}</td>
      <td class="path">
        <code>{row.path.slice(0, 500) || "/"}</code>
        {row.mode === "replay" && <span class="tag accent">replay</span>}
        {cause && cause !== "unknown" && <span class="tag bad">{cause.replaceAll("_", " ")}</span>}
      </td>
      <td>
        <StatusBadge exchange={row} />
      </td>
      <td class="muted">{row.durationMs === null ? "…" : formatDuration(row.durationMs)}</td>
      <td class="muted">{formatSize(row.responseBytes)}</td>
    </>
  );
}
