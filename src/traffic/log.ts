import { printable } from "../platform/escape.js";
import { summarize } from "./record.js";
import type { Handling, TransactionSummary } from "./record-types.js";
import type { Transaction } from "./transaction.js";

/** The part of a pino logger that Countersign uses. */
export interface Logger {
  isLevelEnabled(level: "info" | "warn"): boolean;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

const HANDLING_NOTES: Record<Handling, string> = {
  unchanged: "It passed with the app's own credentials.",
  placeholder: "The app got a placeholder token from Countersign.",
};

export const SILENT: Logger = { isLevelEnabled: () => false, info() {}, warn() {} };

/** Logs one line for a transaction. The line is a warning if the request failed or was refused. */
export function logTransaction(logger: Logger, transaction: Transaction): void {
  const level = transaction.error || transaction.diagnosis ? "warn" : "info";
  if (!logger.isLevelEnabled(level)) return;
  const summary = summarize(transaction);
  const { id, mode, upstream, method, path, status, durationMs, error, diagnosis } = summary;
  const fields = {
    id,
    mode,
    upstream,
    host: summary.host ?? undefined,
    handling: summary.handling ?? undefined,
    method,
    path,
    status,
    durationMs,
    bytes: summary.responseBytes,
    error: error?.code,
    cause: diagnosis?.cause,
    fix: diagnosis?.fix ?? undefined,
  };
  logger[level](fields, describe(summary));
}

function describe(summary: TransactionSummary): string {
  const { status, method, upstream, path, durationMs, error, diagnosis } = summary;
  // A token request has its host in its path.
  const name = summary.host && summary.mode !== "token" ? `${upstream}@${summary.host}` : upstream;
  const line = `${status ?? "---"} ${method} ${upstream ? `${name} ` : ""}${path} ${Math.round(durationMs ?? 0)} ms`;
  if (error) return printable(`${line}: ${error.code}: ${error.message}`);
  const note = diagnosis?.message ?? (summary.handling && HANDLING_NOTES[summary.handling]);
  return printable(note ? `${line}: ${note}` : line);
}
