import type { VNode } from "preact";
import type { Handling, Mode, TransactionSummary } from "../../../traffic/record-types.js";
import type { SearchResult } from "../../api-types.js";
import { StatusBadge } from "../controls/status-badge.js";
import { Target } from "../controls/target.js";
import { formatDuration, formatSize, formatTime } from "../units.js";

interface Props {
  readonly row: TransactionSummary;
  readonly result: SearchResult | undefined;
}

/** The tags of the transactions that are not a client's request passing through. */
const MODE_TAGS: Partial<Record<Mode, string>> = {
  replay: "new request",
  token: "token request",
};

const HANDLING_TAGS: Record<Handling, string> = {
  unchanged: "app's own credentials",
  placeholder: "placeholder token",
};

export function RowCells({ row, result }: Props): VNode {
  const [place] = result?.places ?? [];
  const modeTag = row.replayOf === null ? MODE_TAGS[row.mode] : "replay";
  const causeTag = causeTagOf(row);
  return (
    <>
      <td class="muted">{formatTime(row.startedAt)}</td>
      <td title={row.upstream ?? undefined}>{row.upstream ?? <span class="muted">none</span>}</td>
      <td class="method">{row.method}</td>
      <td class="path">
        <Target transaction={row} />
        {place && place !== "path" && <span class="tag warn">in {place}</span>}
        {!place && result?.isPartial && <span class="tag muted">searched in part</span>}
        {modeTag && <span class="tag accent">{modeTag}</span>}
        {row.handling && <span class="tag accent">{HANDLING_TAGS[row.handling]}</span>}
        {causeTag && <span class="tag bad">{causeTag}</span>}
      </td>
      <td>
        <StatusBadge transaction={row} />
      </td>
      <td class="muted">{row.durationMs === null ? "…" : formatDuration(row.durationMs)}</td>
      <td class="muted">{formatSize(row.responseBytes)}</td>
    </>
  );
}

function causeTagOf({ error, diagnosis }: TransactionSummary): string | undefined {
  const cause = error?.code ?? diagnosis?.cause;
  if (cause === "unknown") return undefined;
  // The bare word would read as a request for a token.
  return cause === "token" ? "token refused" : cause?.replaceAll("_", " ");
}
