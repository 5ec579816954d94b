import type { VNode } from "preact";
import type { Overview } from "../api-types.js";
import { CopyButton } from "./copy-button.js";
import { sampleCurl } from "./curl-command.js";

interface Props {
  readonly overview: Overview | undefined;
  /** Given when there are rows, and the filter hides them all. */
  readonly onResetFilter: (() => void) | undefined;
}

export function EmptyState({ overview, onResetFilter }: Props): VNode {
  if (onResetFilter) {
    return (
      <div class="empty">
        <h2>No request matches</h2>
        <button type="button" onClick={onResetFilter}>
          Reset the filter
        </button>
      </div>
    );
  }
  const [upstream] = overview?.upstreams ?? [];
  const command = overview && upstream && sampleCurl(upstream, overview);
  return (
    <div class="empty">
      <h2>No requests yet</h2>
      <p class="muted">
        {command
          ? "Send one through the proxy, and it shows here as it happens."
          : "Add an upstream to the config."}
      </p>
      {command && (
        <div class="copyable">
          <code>{command}</code>
          <CopyButton label="Copy" name="Copy the curl command" text={() => command} />
        </div>
      )}
    </div>
  );
}
