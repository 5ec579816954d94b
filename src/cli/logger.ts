import pino from "pino";
import { text } from "./options.js";
import { type Flags, flagValue } from "./settings-flags.js";
import { UsageError } from "./usage-error.js";

const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"];
const FORMATS = ["pretty", "json"];

/** Lines that a stalled reader has not taken are dropped past this, so that requests go on. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

const BATCH_MS = 20;

export const LOG_OPTIONS = {
  "log-level": text("info, warn or silent"),
  "log-format": text("pretty or json; pretty on a terminal"),
};

export async function createLogger(
  flags: Flags,
  output: typeof process.stdout | typeof process.stderr,
  defaultLevel = "info",
): Promise<pino.Logger> {
  const level = choose(flags, "log-level", LEVELS) ?? defaultLevel;
  const format = choose(flags, "log-format", FORMATS) ?? (output.isTTY ? "pretty" : "json");
  const destination = batched(
    pino.destination({ fd: output.fd, sync: output.isTTY, maxLength: MAX_BACKLOG_BYTES }),
  );
  if (format === "json") {
    const formatters = { level: (label: string) => ({ level: label }) };
    return pino({ level, base: undefined, formatters }, destination);
  }
  const { prettyFactory } = await import("pino-pretty");
  const colorize = Boolean(output.isTTY) && output.hasColors();
  const prettify = prettyFactory({ colorize, hideObject: true, translateTime: "SYS:HH:MM:ss" });
  return pino({ level, base: undefined }, { write: (line) => destination.write(prettify(line)) });
}

/** A lone line is written at once. Under load, lines are gathered, since each write has its cost. */
function batched(destination: pino.DestinationStream): pino.DestinationStream {
  let waiting: string[] | undefined;
  const flush = (): void => {
    const lines = waiting ?? [];
    waiting = undefined;
    if (lines.length > 0) write(lines.join(""));
  };
  function write(text: string): void {
    if (waiting) {
      waiting.push(text);
      return;
    }
    destination.write(text);
    waiting = [];
    setTimeout(flush, BATCH_MS);
  }
  return { write };
}

function choose(flags: Flags, flag: string, choices: readonly string[]): string | undefined {
  const value = flagValue(flags, flag)?.toLowerCase();
  if (value === undefined || choices.includes(value)) return value;
  throw new UsageError(`--${flag} must be one of ${choices.join(", ")}.`);
}
