import { useEffect, useRef } from "preact/hooks";

type KeyActions = Readonly<Record<string, () => void>>;

/** Binds keys for the whole page, except inside a field or a dialog. */
export function useKeys(actions: KeyActions): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const isTyping =
        event.target instanceof Element && event.target.closest("input, select, textarea, dialog");
      if (!isTyping) runKey(latest.current, event);
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);
}

/** Runs a key's action, unless the key is already handled or is a shortcut of the browser. */
export function runKey(actions: KeyActions, event: KeyboardEvent): void {
  const action = actions[event.key];
  if (!action || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
}
