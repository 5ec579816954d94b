import type { CallbackSettings } from "../types.js";
import type { Section } from "./section.js";

export function checkCallback(callback: CallbackSettings | undefined, section: Section): void {
  if (callback?.url === undefined) return;
  for (const name of ["https", "host", "port", "path"] as const) {
    if (callback[name] === undefined) continue;
    section.at(name).problem("callback.url is set too, and says this already. Keep one of them.");
  }
}
