import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { TransactionRecord } from "../../../traffic/record-types.js";
import { LongText } from "../controls/long-text.js";
import { SidePane } from "../controls/side-pane.js";
import { StatusBadge } from "../controls/status-badge.js";
import { useRecord } from "../transaction/use-record.js";
import { formatCount, formatTime } from "../units.js";
import { align, type Row } from "./align.js";
import { NOT_COMPARED, partsOf } from "./parts.js";

interface Props {
  readonly leftId: number;
  readonly rightId: number;
  onClose(): void;
}

/** These differ between any two requests, and so explain nothing. */
const ALWAYS_FRESH = /^(?:oauth_(?:nonce|timestamp|signature)|date)$/;
const MAX_SECTION_ROWS = 300;

export function Compare({ leftId, rightId, onClose }: Props): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const { record: left, failure: leftFailure } = useRecord(leftId);
  const { record: right, failure: rightFailure } = useRecord(rightId);
  const sections = useMemo(() => (left && right ? sectionsOf(left, right) : []), [left, right]);
  const toggle = (
    <label class="check">
      <input type="checkbox" checked={showsAll} onChange={() => setShowsAll(!showsAll)} />
      Show what is the same
    </label>
  );
  return (
    <SidePane
      label="Comparison"
      aside={toggle}
      failure={leftFailure ?? rightFailure}
      onClose={onClose}
    >
      {left && right && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and holds nothing else to focus.
        <div class="pane-body comparison" tabIndex={0}>
          <table>
            <thead>
              <tr>
                <td />
                <Heading record={left} />
                <Heading record={right} />
              </tr>
            </thead>
            {sections.map(([title, rows]) => (
              <Section key={title} title={title} rows={rows} showsAll={showsAll} />
            ))}
          </table>
        </div>
      )}
    </SidePane>
  );
}

function sectionsOf(left: TransactionRecord, right: TransactionRecord): [string, Row[]][] {
  const rightParts = partsOf(right);
  return Object.entries(partsOf(left))
    .map(([title, pairs]): [string, Row[]] => [title, align(pairs, rightParts[title] ?? [])])
    .filter(([, rows]) => rows.length > 0);
}

function differs({ name, left, right }: Row): boolean {
  return left !== right && !(left && right && ALWAYS_FRESH.test(name));
}

function Heading({ record }: { readonly record: TransactionRecord }): VNode {
  return (
    <th scope="col">
      <div class="title">
        <StatusBadge transaction={record} />
        <code>{record.path || "/"}</code>
      </div>
      <span class="muted">
        {record.method} {record.upstream} at {formatTime(record.startedAt)}
      </span>
    </th>
  );
}

interface SectionProps {
  readonly title: string;
  readonly rows: readonly Row[];
  readonly showsAll: boolean;
}

function Section({ title, rows, showsAll }: SectionProps): VNode {
  const different = rows.filter(differs);
  const shown = showsAll ? rows : rows.filter((row) => differs(row) || row.name === NOT_COMPARED);
  const cell = (row: Row, side: "left" | "right"): VNode => {
    const value = row[side];
    if (value === undefined) return <td class="absent">{row.name && "none"}</td>;
    return (
      <td class={differs(row) ? side : ""}>
        <LongText text={value} />
      </td>
    );
  };
  return (
    <tbody>
      <tr>
        <th scope="rowgroup" colSpan={3}>
          {title}{" "}
          <span class="muted">
            {different.length > 0 ? formatCount(different.length, "difference") : "no difference"}
            {shown.length > MAX_SECTION_ROWS && `; the first ${MAX_SECTION_ROWS} rows are shown`}
          </span>
        </th>
      </tr>
      {shown.slice(0, MAX_SECTION_ROWS).map((row, index) => (
        <tr key={index}>
          {row.name ? <th scope="row">{row.name.slice(0, 200)}</th> : <td />}
          {cell(row, "left")}
          {cell(row, "right")}
        </tr>
      ))}
    </tbody>
  );
}
