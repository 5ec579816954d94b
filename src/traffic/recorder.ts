import { MAX_CAPTURE_BYTES } from "./capture.js";
import type { History } from "./history/history.js";
import { type Logger, logTransaction } from "./log.js";
import type { Diagnosis } from "./record-types.js";
import { Transaction } from "./transaction.js";

export type Diagnose = (transaction: Transaction) => Diagnosis | undefined;

/** Is told what became of the traffic, whatever the log level. Its methods must return quickly. */
export interface TrafficObserver {
  /** Receives each transaction once it has ended and has its diagnosis. */
  onTransaction(transaction: Transaction): void;
  /** Receives the host of a tunnel in which TLS failed, so that no request was read. */
  onFailedHandshake(host: string): void;
}

/** Takes each transaction to the history, the log and whoever is watching. */
export class Recorder {
  readonly history: History;
  readonly observer: TrafficObserver | undefined;
  /** Called when a transaction starts, gets its status, and ends. It must return quickly. */
  onChange: ((transaction: Transaction) => void) | undefined;
  readonly #logger: Logger;
  readonly #diagnose: Diagnose;

  constructor(history: History, logger: Logger, diagnose: Diagnose, observer?: TrafficObserver) {
    this.history = history;
    this.observer = observer;
    this.#logger = logger;
    this.#diagnose = diagnose;
  }

  begin(transaction: Transaction): void {
    this.history.add(transaction);
    this.onChange?.(transaction);
  }

  finish(transaction: Transaction): void {
    transaction.ended = performance.now();
    try {
      transaction.diagnosis ??= this.#diagnose(withShortBodies(transaction));
    } catch (error) {
      // This runs in an event handler, where a fault in reading a stranger's response would be fatal.
      const kind = error instanceof Error ? error.name : "unknown";
      this.#logger.warn(
        {},
        `A refusal could not be diagnosed (${kind}). That is a bug: please report it.`,
      );
    }
    this.history.finish(transaction);
    logTransaction(this.#logger, transaction);
    this.observer?.onTransaction(transaction);
    this.onChange?.(transaction);
  }
}

/**
 * Returns a transaction with its bodies cut short. A diagnosis runs while other requests wait, so
 * it gets no more to read when more is kept.
 */
function withShortBodies(transaction: Transaction): Transaction {
  const { allowance, requestBody, sent, responseBody } = transaction;
  if (allowance.taken <= MAX_CAPTURE_BYTES || allowance.bodyBytes <= MAX_CAPTURE_BYTES)
    return transaction;
  return Transaction.of({
    ...transaction,
    requestBody: requestBody.cutTo(MAX_CAPTURE_BYTES),
    sent: sent && { ...sent, body: sent.body.cutTo(MAX_CAPTURE_BYTES) },
    responseBody: responseBody.cutTo(MAX_CAPTURE_BYTES),
  });
}
