import { applyPreset } from "../presets/apply.js";
import { Report } from "../problems.js";

/**
 * Returns an upstream merged with its preset, to see what the preset supplies. Faults are not
 * reported here, since loading reports them.
 */
export function withPreset(upstream: unknown): unknown {
  return applyPreset(upstream, [], new Report(() => undefined));
}
