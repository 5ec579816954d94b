import { createContext, type VNode } from "preact";
import { useContext } from "preact/hooks";
import { MASK } from "../../../secrets/mask.js";

/** A stretch of text, and the class that colours it. */
export interface Piece {
  readonly text: string;
  readonly kind?: string | undefined;
}

/** What the user is searching for. It is marked wherever captured text is shown. */
export const Sought = createContext<RegExp | undefined>(undefined);

const MAX_MARKS = 500;

export function patternFor(text: string): RegExp | undefined {
  return text === "" ? undefined : new RegExp(text.replace(/[^\w\s]/g, "\\$&"), "gi");
}

/** Shows captured text, in which each mask and each match stands out. */
export function Marked({ text }: { readonly text: string | readonly Piece[] }): VNode {
  const pieces = (typeof text === "string" ? [{ text }] : text).flatMap(splitAtMasks);
  const whole = pieces.map((piece) => piece.text).join("");
  const edges = edgesOfMatches(whole, useContext(Sought));
  // A match may run over several pieces. After an odd number of edges, the text is inside one.
  let passed = 0;
  let position = 0;
  const nodes = pieces.map(({ text: { length }, kind }) => {
    const parts: (VNode | string)[] = [];
    for (const end = position + length; position < end; ) {
      while ((edges[passed] ?? end) <= position) passed++;
      const part = whole.slice(position, Math.min(end, edges[passed] ?? end));
      parts.push(passed % 2 === 1 ? <mark class="found">{part}</mark> : part);
      position += part.length;
    }
    return kind ? <span class={kind}>{parts}</span> : parts;
  });
  return <>{nodes}</>;
}

function splitAtMasks({ text, kind }: Piece): Piece[] {
  return text
    .split(MASK)
    .flatMap((part) => [
      { text: MASK, kind: "mask" },
      { text: part, kind },
    ])
    .slice(1);
}

function edgesOfMatches(text: string, sought: RegExp | undefined): number[] {
  const edges: number[] = [];
  for (const { 0: match, index } of sought ? text.matchAll(sought) : []) {
    if (edges.push(index, index + match.length) >= 2 * MAX_MARKS) break;
  }
  return edges;
}
