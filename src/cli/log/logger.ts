import pino from "pino";
import { packageOnDemand } from "../../platform/on-demand.js";
import { text } from "../arguments/options.js";
import { type Flags, flagValue } from "../arguments/settings-flags.js";
import { UsageError } from "../usage-error.js";
import type { Output } from "./write-now.js";
import { describeLoss, LogWriter } from "./writer.js";

/** The levels that differ in what Countersign logs. The other levels of pino are accepted too. */
export const LOG_LEVELS = ["info", "warn", "silent"];
const ACCEPTED_LEVELS = [...Object.keys(pino.levels.values), "silent"];
export const LOG_FORMATS = ["pretty", "json"];

export const LOG_OPTIONS = {
  "log-level": text("info, warn or silent"),
  "log-format": text("pretty or json; pretty on a terminal"),
};

export function createLogger(flags: Flags, output: Output, defaultLevel = "info"): pino.Logger {
  const level = choose(flags, "log-level", ACCEPTED_LEVELS) ?? defaultLevel;
  const format = choose(flags, "log-format", LOG_FORMATS) ?? (output.isTTY ? "pretty" : "json");
  const writer = new LogWriter(output, (count, reason) =>
    notices.warn({ event: "log_dropped", count }, `${describeLoss(count, reason)}.`),
  );
  const logger =
    format === "json" ? jsonLogger(level, writer) : prettyLogger(level, writer, output);
  // A gap in the log is news at every level.
  const notices = logger.child({}, { level: "warn" });
  return logger;
}

function jsonLogger(level: string, writer: LogWriter): pino.Logger {
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: undefined, formatters }, writer);
}

function prettyLogger(level: string, writer: LogWriter, output: Output): pino.Logger {
  const { prettyFactory } = packageOnDemand<typeof import("pino-pretty")>("pino-pretty");
  const colorize = Boolean(output.isTTY) && output.hasColors();
  const prettify = prettyFactory({ colorize, hideObject: true, translateTime: "SYS:HH:MM:ss" });
  return pino({ level, base: undefined }, { write: (line) => writer.write(prettify(line)) });
}

function choose(flags: Flags, flag: string, choices: readonly string[]): string | undefined {
  const value = flagValue(flags, flag)?.toLowerCase();
  if (value === undefined || choices.includes(value)) return value;
  throw new UsageError(`--${flag} must be one of ${choices.join(", ")}.`);
}
