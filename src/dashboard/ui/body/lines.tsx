import type { VNode } from "preact";
import { useContext, useEffect, useMemo, useRef, useState } from "preact/hooks";
import { FIRST_LENGTH, LongText } from "../controls/long-text.js";
import { type Piece, Sought } from "../controls/marked.js";
import { formatCount } from "../units.js";
import type { Line } from "./format-body.js";

interface Props {
  readonly lines: readonly Line[];
  readonly colour?: ((text: string) => readonly Piece[]) | undefined;
  /** It may grow, and its end is what matters. */
  readonly showsEnd?: boolean;
}

const PAGE_LINES = 300;
const PAGE_LENGTH = 60_000;
const LINES_BEFORE_MATCH = 20;

/** Shows lines of text. Only a few pages of lines are in the document, however many there are. */
export function Lines({ lines, colour, showsEnd = false }: Props): VNode {
  const sought = useContext(Sought);
  const [folded, setFolded] = useState<ReadonlySet<number>>(new Set());
  const [chosenStart, setStart] = useState<number>();
  const [pages, setPages] = useState(1);
  const [matchNumber, setMatchNumber] = useState(0);
  const element = useRef<HTMLPreElement>(null);
  const matches = useMemo(
    () =>
      sought ? lines.flatMap(({ text }, index) => (text.search(sought) < 0 ? [] : index)) : [],
    [lines, sought],
  );
  const match = matches[matchNumber % matches.length];
  useEffect(() => {
    if (match === undefined) return;
    setFolded(new Set());
    setStart(Math.max(0, match - LINES_BEFORE_MATCH));
    setPages(1);
    requestAnimationFrame(() =>
      element.current?.querySelector(".current mark")?.scrollIntoView({ block: "nearest" }),
    );
  }, [match]);

  const start = chosenStart ?? (showsEnd ? Math.max(0, lines.length - PAGE_LINES) : 0);
  const { shown, next } = pageOf(lines, start, pages, folded);
  const toggle = (index: number): void => {
    const changed = new Set(folded);
    if (!changed.delete(index)) changed.add(index);
    setFolded(changed);
  };
  const showFrom = (index: number): void => {
    setStart(Math.max(0, index));
    setPages(pages + 1);
  };
  return (
    <>
      {matches.length > 1 && (
        <p class="matches">
          Match {(matchNumber % matches.length) + 1} of {matches.length}
          <button type="button" onClick={() => setMatchNumber(matchNumber + 1)}>
            Next
          </button>
        </p>
      )}
      {start > 0 && (
        <button type="button" class="more" onClick={() => showFrom(start - PAGE_LINES)}>
          Show earlier ({formatCount(start, "line")})
        </button>
      )}
      <pre class="lines" ref={element}>
        {shown.map(([index, { depth, text, end }]) => (
          <span
            key={index}
            class={index === match ? "line current" : "line"}
            style={{ "--depth": depth }}
          >
            {end !== undefined && (
              <button
                type="button"
                class="fold"
                aria-label={`Fold line ${index + 1}`}
                aria-expanded={!folded.has(index)}
                onClick={() => toggle(index)}
              />
            )}
            {"  ".repeat(depth)}
            <LongText
              text={end && folded.has(index) ? `${text} … ${lines[end]?.text}` : text}
              colour={colour}
            />
            {"\n"}
          </span>
        ))}
      </pre>
      {next < lines.length && (
        <button type="button" class="more" onClick={() => showFrom(start)}>
          Show more ({formatCount(lines.length - next, "line")} left)
        </button>
      )}
    </>
  );
}

function pageOf(
  lines: readonly Line[],
  start: number,
  pages: number,
  folded: ReadonlySet<number>,
): { shown: [index: number, line: Line][]; next: number } {
  const shown: [number, Line][] = [];
  let next = start;
  let length = 0;
  for (let line = lines[next]; line; line = lines[next]) {
    // A match lies among the first lines, and is shown however long they are.
    const isFull = length > pages * PAGE_LENGTH && shown.length > LINES_BEFORE_MATCH;
    if (isFull || shown.length >= pages * PAGE_LINES) break;
    shown.push([next, line]);
    length += Math.min(line.text.length, FIRST_LENGTH);
    next = (folded.has(next) ? (line.end ?? next) : next) + 1;
  }
  return { shown, next };
}
