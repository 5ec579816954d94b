import type { VNode } from "preact";
import { useContext, useState } from "preact/hooks";
import { formatCount } from "../units.js";
import { Marked, type Piece, Sought } from "./marked.js";

interface Props {
  readonly text: string;
  readonly colour?: ((text: string) => readonly Piece[]) | undefined;
}

export const FIRST_LENGTH = 4000;

/**
 * Shows a text of any length. Laying out megabytes would freeze the page, so a long text shows the
 * part around a match.
 */
export function LongText({ text, colour }: Props): VNode {
  const [length, setLength] = useState(FIRST_LENGTH);
  const sought = useContext(Sought);
  const match = sought && text.length > length ? text.search(sought) : 0;
  const start = Math.max(0, match - length / 2);
  const shown = text.slice(start, start + length);
  const more = (hidden: number): VNode | false =>
    hidden > 0 && (
      <button type="button" class="link" onClick={() => setLength(4 * length)}>
        … {formatCount(hidden, "more character")}
      </button>
    );
  return (
    <>
      {more(start)}
      <Marked text={colour && start === 0 ? colour(shown) : shown} />
      {more(text.length - start - length)}
    </>
  );
}
