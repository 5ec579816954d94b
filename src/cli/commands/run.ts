import type { InferredOptionTypes } from "yargs";
import { type JsonObject, valueAt } from "../../platform/json.js";
import { sourceFrom } from "../arguments/config-source.js";
import { defineCommand } from "../arguments/options.js";
import { createLogger, LOG_OPTIONS } from "../log/logger.js";
import { UsageError } from "../usage-error.js";

export const RUN_OPTIONS = {
  dashboard: { type: "boolean", describe: "Serve the dashboard too, on a free port" },
  open: { type: "boolean", describe: "Serve the dashboard, and open it in a browser" },
  "without-token": { type: "boolean", describe: "Ask the command for no access token" },
  ...LOG_OPTIONS,
} as const;

const LOOPBACK = { host: "127.0.0.1", port: 0, tls: null };

export const runCommand = defineCommand({
  command: "run",
  describe: "Run a command behind a private proxy: run COMMAND",
  builder: (yargs) => yargs.usage("$0 run [options] [--] COMMAND [ARGUMENTS]").options(RUN_OPTIONS),
  async handler(flags) {
    const words = Array.isArray(flags["--"]) ? flags["--"].map(String) : [];
    if (!words[0]) throw new UsageError("Name the command, as in: countersign run curl URL");
    const given = sourceFrom(flags);
    const { runBehindProxy } = await import("../run/session.js");
    process.exitCode = await runBehindProxy(words, {
      source: {
        ...given,
        overrides: privately(flags, given.overrides),
        withoutUpstreamPorts: true,
      },
      // Standard output is the command's.
      logger: createLogger(flags, process.stderr, "warn"),
      opensBrowser: flags.open ?? false,
    });
  },
});

/**
 * Returns settings that listen on loopback and on free ports, so that `run` works beside `start`.
 */
function privately(
  flags: InferredOptionTypes<typeof RUN_OPTIONS>,
  overrides: JsonObject = {},
): JsonObject {
  const token = flags["without-token"] ? null : valueAt(overrides, ["access", "token"]);
  return {
    ...overrides,
    // The intercept port stays closed, but its setting says how the upstreams' addresses are found.
    listen: { ...LOOPBACK, interceptPort: valueAt(overrides, ["listen", "interceptPort"]) },
    dashboard: flags.dashboard || flags.open ? LOOPBACK : false,
    access: { token, allow: null },
  };
}
