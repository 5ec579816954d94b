import type { Allowance } from "./capture.js";
import type { MessageRecord } from "./record-types.js";

export interface Message extends Omit<MessageRecord, "body"> {
  readonly size: number;
  readonly start: Uint8Array;
}

/** The latest messages of a WebSocket. They hold secrets, as the transaction does. */
export interface Messages {
  readonly kept: Message[];
  dropped: number;
  isOpen: boolean;
  /** Why later messages are missing. */
  stopped: string | null;
}

const MAX_MESSAGES = 500;
const OVERHEAD_BYTES = 200;

/**
 * Adds a WebSocket message to the record. All messages together are held to the limit on one body,
 * and no message takes more than a quarter of it.
 */
export function keepMessage(
  messages: Messages,
  allowance: Allowance,
  { from, kind }: Pick<Message, "from" | "kind">,
  data: Uint8Array,
): void {
  const { kept } = messages;
  const limit = Math.min(allowance.bodyBytes, allowance.totalBytes);
  const start = new Uint8Array(data.subarray(0, limit / 4));
  let growth = OVERHEAD_BYTES + start.length;
  const contentBytes = (): number => allowance.taken + growth - OVERHEAD_BYTES * kept.length;
  kept.push({ from, kind, at: Date.now(), size: data.length, start });
  while (kept.length > MAX_MESSAGES || (kept.length > 1 && contentBytes() > limit)) {
    growth -= OVERHEAD_BYTES + (kept.shift()?.start.length ?? 0);
    messages.dropped++;
  }
  allowance.take(growth);
}
