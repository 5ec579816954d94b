// biome-ignore-all lint/a11y/useSemanticElements: a separator that moves is ARIA's window splitter.

import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { runKey } from "../use-keys.js";

const STORAGE_KEY = "countersign-divider";
const MIN_PERCENT = 30;
const MAX_PERCENT = 70;
const STEP_PERCENT = 2;

/** Sets the list's share of its parent's width. `usual` applies until the user moves it. */
export function Divider({ usual }: { readonly usual: number }): VNode {
  const self = useRef<HTMLDivElement>(null);
  const [chosen, setChosen] = useState(() => Number(localStorage.getItem(STORAGE_KEY)));
  const percent = chosen || usual;
  useLayoutEffect(() => {
    self.current?.parentElement?.style.setProperty("--list-width", `${percent}%`);
    localStorage.setItem(STORAGE_KEY, String(chosen));
  }, [percent, chosen]);
  const moveTo = (wanted: number): void =>
    setChosen(Math.max(MIN_PERCENT, Math.min(MAX_PERCENT, wanted)));
  const onPointerMove = ({ pointerId, clientX }: PointerEvent): void => {
    if (!self.current?.hasPointerCapture(pointerId)) return;
    const panes = self.current.parentElement?.getBoundingClientRect();
    if (panes) moveTo((100 * (clientX - panes.left)) / panes.width);
  };
  const keys: Readonly<Record<string, () => void>> = {
    ArrowLeft: () => moveTo(percent - STEP_PERCENT),
    ArrowRight: () => moveTo(percent + STEP_PERCENT),
    Home: () => moveTo(MIN_PERCENT),
    End: () => moveTo(MAX_PERCENT),
    Enter: () => setChosen(0),
  };
  return (
    <div
      ref={self}
      class="divider"
      role="separator"
      tabIndex={0}
      title="Drag to resize. Double-click to reset."
      aria-label="Width of the list"
      aria-orientation="vertical"
      aria-valuemin={MIN_PERCENT}
      aria-valuemax={MAX_PERCENT}
      aria-valuenow={Math.round(percent)}
      onPointerDown={({ pointerId }) => self.current?.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
      onDblClick={keys.Enter}
      onKeyDown={(event) => runKey(keys, event)}
    />
  );
}
