/** What `start` and `demo` have in common. */

import type { Logger } from "pino";
import { openBrowser } from "../auth/consent/browser.js";
import { errorMessage } from "../platform/errors.js";
import { announceInterceptPort, announceUpstream, type RunningProxy } from "../start.js";
import { optionsFor, SERVER_FLAGS } from "./arguments/settings-flags.js";
import { LOG_OPTIONS } from "./log/logger.js";

export const SERVING_OPTIONS = {
  ...optionsFor(SERVER_FLAGS, "Options:"),
  dashboard: { type: "boolean", describe: "--no-dashboard switches it off" },
  open: { type: "boolean", describe: "Open the dashboard in a browser" },
  ...LOG_OPTIONS,
} as const;

/** Logs the proxy's addresses at every level but `silent`, since the user needs them. */
export function announce(proxy: RunningProxy, logger: Logger): void {
  const always = logger.level === "silent" ? logger : logger.child({}, { level: "info" });
  always.info({ event: "listening", url: proxy.url }, `Listening on ${proxy.url}`);
  announceInterceptPort(always, proxy.interceptPort);
  for (const upstream of proxy.upstreams()) announceUpstream(always, upstream);
  const url = proxy.dashboardUrl;
  if (url) always.info({ event: "dashboard", url }, `Dashboard: ${url}`);
}

export async function openDashboard({ dashboardUrl }: RunningProxy, logger: Logger): Promise<void> {
  try {
    if (dashboardUrl === undefined) throw new Error("the dashboard is switched off");
    await openBrowser(dashboardUrl);
  } catch (error) {
    logger.warn({}, `No browser was opened: ${errorMessage(error)}.`);
  }
}
