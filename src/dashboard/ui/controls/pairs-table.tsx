import type { VNode } from "preact";
import type { Header } from "../../../traffic/record-types.js";
import { LongText } from "./long-text.js";

interface Props {
  readonly label: string;
  readonly pairs: readonly Header[];
}

export const MAX_ROWS = 2000;

/** Says in a table's caption that not all of its rows are shown, if that is so. */
export function RowLimit({ total }: { readonly total: number }): VNode | null {
  return total > MAX_ROWS ? <caption>{`The first ${MAX_ROWS} of ${total}`}</caption> : null;
}

export function PairsTable({ label, pairs }: Props): VNode {
  return (
    <table class="box pairs" aria-label={label}>
      <RowLimit total={pairs.length} />
      <tbody>
        {pairs.slice(0, MAX_ROWS).map(([name, value], index) => (
          <tr key={index}>
            <th scope="row">
              {name === "" ? <span class="muted">no name</span> : <LongText text={name} />}
            </th>
            <td>
              <LongText text={value} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
