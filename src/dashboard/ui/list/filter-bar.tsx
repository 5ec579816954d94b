import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { TransactionSummary } from "../../../traffic/record-types.js";
import { useLive } from "../live.js";
import { useKeys } from "../use-keys.js";
import type { Filter } from "./use-filter.js";

interface Props {
  readonly filter: Filter;
  readonly rows: readonly TransactionSummary[];
  readonly isPaused: boolean;
  onFilter(filter: Filter): void;
  onPause(): void;
  onClear(): void;
}

const COMMON_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];
const STATUSES = ["2xx", "3xx", "4xx", "5xx", "failed", "pending"];

export function FilterBar({ filter, rows, isPaused, onFilter, onPause, onClear }: Props): VNode {
  const upstreams = useLive().overview?.upstreams.map(({ name }) => name) ?? [];
  const input = useRef<HTMLInputElement>(null);
  useKeys({ "/": () => input.current?.select() });
  const methods = useMemo(
    () => [...new Set([...COMMON_METHODS, ...rows.map(({ method }) => method)])],
    [rows],
  );
  const choice = (field: keyof Filter, label: string, options: readonly string[]): VNode => (
    <select
      aria-label={label}
      value={filter[field]}
      onChange={(event) => onFilter({ ...filter, [field]: event.currentTarget.value })}
    >
      <option value="">{label}</option>
      {[...new Set([...options, filter[field]])].filter(Boolean).map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );
  return (
    <div class="filter-bar">
      <input
        ref={input}
        type="search"
        aria-label="Filter by text"
        placeholder="Search everything"
        value={filter.text}
        onInput={(event) => onFilter({ ...filter, text: event.currentTarget.value })}
        onKeyDown={(event) => event.key === "Enter" && event.currentTarget.blur()}
      />
      {choice("upstream", "Upstream", upstreams)}
      {choice("method", "Method", methods)}
      {choice("status", "Status", STATUSES)}
      <button type="button" class={isPaused ? "primary" : ""} onClick={onPause}>
        {isPaused ? "Resume" : "Pause"}
      </button>
      <button type="button" onClick={onClear}>
        Clear
      </button>
    </div>
  );
}
