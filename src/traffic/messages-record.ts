import { Masker } from "../secrets/masker.js";
import { secretsInText } from "../secrets/message-secrets.js";
import { recordBody } from "./body-record.js";
import { Capture } from "./capture.js";
import type { MessagesRecord } from "./record-types.js";
import type { Transaction } from "./transaction.js";

export function recordMessages({ messages }: Transaction, base: Masker): MessagesRecord | null {
  if (messages === undefined) return null;
  // A client often logs in with its first message, and the upstream may echo that.
  const said = messages.kept.flatMap(({ from, start }) => (from === "client" ? [start] : []));
  const texts = said.map((start) => Buffer.from(start).toString("latin1"));
  const masker = new Masker(secretsInText(texts.join("\n"), false), base);
  const kept = messages.kept.map(({ start, size, ...message }) => ({
    ...message,
    body: recordBody(Capture.of([Buffer.from(start)], size, start.length), [], masker),
  }));
  return { ...messages, kept };
}
