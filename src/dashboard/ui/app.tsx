import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { ExchangeSummary } from "../../traffic/record-types.js";
import { type Api, messageOf } from "./api.js";
import { Detail } from "./detail.js";
import { EmptyState } from "./empty-state.js";
import { ExchangeList } from "./exchange-list.js";
import { FilterBar } from "./filter-bar.js";
import { TopBar } from "./top-bar.js";
import { Upstreams } from "./upstreams.js";
import { NO_FILTER, useFiltered } from "./use-filter.js";
import { useKeys } from "./use-keys.js";
import { useLiveTraffic, useOverview } from "./use-live.js";

export function App({ api }: { readonly api: Api }): VNode {
  const { traffic, rows: liveRows, isConnected, run } = useLiveTraffic(api);
  const overview = useOverview(api);
  const [filter, setFilter] = useState(NO_FILTER);
  const [frozenRows, setFrozenRows] = useState<readonly ExchangeSummary[]>();
  const [selectedId, setSelectedId] = useState<number>();
  const [failure, setFailure] = useState<string>();
  const rows = frozenRows ?? liveRows;
  const shown = useFiltered(api, rows, filter, run);
  const report = (error: unknown): void => setFailure(messageOf(error));

  useKeys({ Escape: () => setSelectedId(undefined) });
  useLayoutEffect(() => {
    setSelectedId(undefined);
    setFrozenRows(undefined);
  }, [run]);

  const clear = (): void => {
    setSelectedId(undefined);
    setFrozenRows(frozenRows && []);
    api.clear().catch(report);
  };

  return (
    <div class="app">
      <TopBar
        traffic={traffic}
        isConnected={isConnected}
        onExport={() => api.har().then(saveHar, report)}
        onShowUpstreams={() => setSelectedId(undefined)}
      />
      {overview?.configError && (
        <div class="banner" role="alert">
          <strong>The config has an error, so the last good one stays in effect.</strong>
          <pre>{overview.configError}</pre>
        </div>
      )}
      {failure && (
        <div class="banner" role="alert">
          {failure}{" "}
          <button type="button" onClick={() => setFailure(undefined)}>
            Dismiss
          </button>
        </div>
      )}
      <main class="panes">
        <section class="pane" aria-label="Traffic">
          <FilterBar
            filter={filter}
            onFilter={setFilter}
            upstreams={overview?.upstreams.map(({ name }) => name) ?? []}
            rows={rows}
            isPaused={frozenRows !== undefined}
            onPause={() => setFrozenRows(frozenRows ? undefined : liveRows)}
            onClear={clear}
          />
          {shown.length > 0 ? (
            <ExchangeList rows={shown} selectedId={selectedId} onSelect={setSelectedId} />
          ) : (
            <EmptyState
              overview={overview}
              onResetFilter={rows.length > 0 ? () => setFilter(NO_FILTER) : undefined}
            />
          )}
          <footer class="status-line">
            <span>
              {shown.length < rows.length && `${shown.length} of `}
              {rows.length} {rows.length === 1 ? "request" : "requests"}
              {frozenRows && ", paused"}
            </span>
            <span>
              <kbd>↑</kbd> <kbd>↓</kbd> move <kbd>/</kbd> filter <kbd>Esc</kbd> close
            </span>
          </footer>
        </section>
        {selectedId === undefined ? (
          <Upstreams overview={overview} />
        ) : (
          <Detail
            api={api}
            id={selectedId}
            summary={liveRows.find(({ id }) => id === selectedId)}
            overview={overview}
            onClose={() => setSelectedId(undefined)}
            onReplayed={(id) => setSelectedId((shownId) => (shownId === selectedId ? id : shownId))}
          />
        )}
      </main>
    </div>
  );
}

function saveHar(har: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(har);
  link.download = "countersign.har";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
