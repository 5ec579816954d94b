import type { VNode } from "preact";
import type { Notice } from "../../api-types.js";

/** A notice as the page shows it, with a button if there is a next step. */
export interface ShownNotice extends Notice {
  readonly action?: { readonly label: string; run(): void };
}

const TONES: Record<Notice["level"], string> = { info: "muted", warning: "warn", error: "bad" };

export function Notices({ notices }: { readonly notices: readonly ShownNotice[] }): VNode[] {
  return notices.map(({ level, text, action }) => (
    <p key={text} class={`notice ${TONES[level]}`}>
      <span>{text}</span>
      {action && (
        <button type="button" onClick={action.run}>
          {action.label}
        </button>
      )}
    </p>
  ));
}

/** Returns the class that colours an upstream's dot. The most serious level decides. */
export function toneOf(levels: readonly Notice["level"][]): string {
  const worst = (["error", "warning"] as const).find((level) => levels.includes(level));
  return worst ? TONES[worst] : "good";
}
