import type { VNode } from "preact";
import { useLive } from "../live.js";
import { CurlButton } from "../sending/curl-button.js";
import { sampleCurl } from "../sending/curl-command.js";

interface Props {
  readonly isSearching: boolean;
  /** Given when there are rows, and the filter hides them all. */
  readonly onResetFilter: (() => void) | undefined;
}

export function EmptyState({ isSearching, onResetFilter }: Props): VNode {
  const { overview } = useLive();
  if (onResetFilter) {
    return (
      <div class="empty">
        <h2>{isSearching ? "Searching…" : "No request matches"}</h2>
        <button type="button" onClick={onResetFilter}>
          Reset the filter
        </button>
      </div>
    );
  }
  if (overview === undefined) return <div class="empty" />;
  const [upstream] = overview.upstreams;
  return (
    <div class="empty">
      <h2>No requests yet</h2>
      <p class="muted">
        {upstream
          ? "Send one through the proxy, and it shows here as it happens."
          : "Add an upstream to the config."}
      </p>
      {upstream && (
        <div class="box copyable">
          <CurlButton
            label="Copy"
            showsCommand
            commandFor={(shell) => sampleCurl(upstream, overview, shell)}
          />
        </div>
      )}
    </div>
  );
}
