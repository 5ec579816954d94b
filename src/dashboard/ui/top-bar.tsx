import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { Charts } from "./charts.js";
import { useLive } from "./live.js";
import type { View } from "./view.js";

interface Props {
  onView(view: View): void;
  onExport(): void;
}

const THEME_KEY = "countersign-theme";

export function TopBar({ onView, onExport }: Props): VNode {
  const { isConnected } = useLive();
  return (
    <header class="top-bar">
      <div class="brand">
        <img src="/icon.svg" alt="" width="30" height="30" />
        <div>
          <h1>Countersign</h1>
          <span role="status" class={`connection ${isConnected ? "good" : "warn"}`}>
            {isConnected ? "Live" : isConnected === false ? "Reconnecting…" : "Connecting…"}
          </span>
        </div>
      </div>
      <Charts />
      <div class="actions">
        <button type="button" onClick={() => onView({ kind: "new request" })}>
          New request
        </button>
        <button type="button" onClick={() => onView({ kind: "upstreams" })}>
          Upstreams
        </button>
        <button type="button" onClick={onExport}>
          Export HAR
        </button>
      </div>
      <ThemeButton />
    </header>
  );
}

/** Switches the theme. The system's theme holds until the user picks one. */
function ThemeButton(): VNode {
  const [theme, setTheme] = useState(localStorage.getItem(THEME_KEY) ?? "");
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme;
  }, [theme]);
  const toggle = (): void => {
    const isDark = theme ? theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    const next = isDark ? "light" : "dark";
    localStorage.setItem(THEME_KEY, next);
    setTheme(next);
  };
  return (
    <button type="button" class="icon" aria-label="Switch between light and dark" onClick={toggle}>
      <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.25" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 2a6 6 0 0 1 0 12z" fill="currentColor" />
      </svg>
    </button>
  );
}
