import type { VNode } from "preact";
import type { Timing } from "../../../traffic/record-types.js";
import { formatDuration } from "../units.js";

const PHASES: readonly (readonly [keyof Timing, string])[] = [
  ["prepare", "Prepare"],
  ["connect", "Connect"],
  ["tls", "TLS"],
  ["wait", "Wait"],
  ["transfer", "Transfer"],
];

export function TimingBar({ timing }: { readonly timing: Timing }): VNode {
  return (
    <figure class="timing" aria-label="Timing">
      <div class="timing-bar" aria-hidden="true">
        {PHASES.filter(([phase]) => timing[phase]).map(([phase]) => (
          <span key={phase} class={phase} style={{ flexGrow: 100 * (timing[phase] ?? 0) }} />
        ))}
      </div>
      <figcaption>
        {PHASES.filter(([phase]) => timing[phase] !== null).map(([phase, name]) => (
          <span key={phase}>
            <i class={phase} /> {name} <b>{formatDuration(timing[phase] ?? 0)}</b>
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
