import type { VNode } from "preact";
import { MASK } from "../../traffic/record-types.js";

/** Text in which each mask stands out. */
export function Masked({ text }: { readonly text: string }): VNode {
  const [first, ...rest] = text.split(MASK);
  return (
    <>
      {first}
      {rest.map((part) => (
        <>
          <span class="mask">{MASK}</span>
          {part}
        </>
      ))}
    </>
  );
}
