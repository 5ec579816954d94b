/** Work on the whole history. It shares a thread with the proxy, so it is done in short slices. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { toHar } from "../../traffic/export/har.js";
import { summarize } from "../../traffic/record.js";
import type { Transaction } from "../../traffic/transaction.js";
import type { RecordReader } from "./reader.js";

type Json = string | Uint8Array;

const SLICE_MS = 4;

export function summariesAsJson(transactions: Iterable<Transaction>): AsyncGenerator<Json> {
  return asJsonArray(transactions, async (transaction) => JSON.stringify(summarize(transaction)));
}

/** Yields, as JSON, the summaries of the transactions that hold `text`. */
export function matchesAsJson(
  transactions: Iterable<Transaction>,
  reader: RecordReader,
  text: string,
): AsyncGenerator<Json> {
  return asJsonArray(transactions, async (transaction) => {
    const { places } = await reader.read(transaction, "search", text);
    return places.length > 0 ? JSON.stringify(summarize(transaction)) : undefined;
  });
}

/**
 * Yields, as JSON, the results for the transactions that hold `text`, or may hold it in a part that
 * is not in memory.
 */
export function resultsAsJson(
  transactions: Iterable<Transaction>,
  reader: RecordReader,
  text: string,
): AsyncGenerator<Json> {
  return asJsonArray(transactions, async (transaction) => {
    const result = await reader.read(transaction, "search", text);
    const { places, isPartial, mayGrow } = result;
    return places.length > 0 || isPartial || mayGrow ? JSON.stringify(result) : undefined;
  });
}

export async function* harAsJson(
  transactions: Iterable<Transaction>,
  reader: RecordReader,
): AsyncGenerator<Json> {
  const [start, end] = JSON.stringify(toHar([])).split("[]");
  yield start ?? "";
  yield* asJsonArray(transactions, async (each) => (await reader.read(each, "harEntry")).bytes);
  yield end ?? "";
}

/**
 * Yields a JSON array in slices. It yields after every slice, even an empty one, so that it ends
 * when its reader has left.
 */
async function* asJsonArray(
  transactions: Iterable<Transaction>,
  toItem: (transaction: Transaction) => Promise<Json | undefined>,
): AsyncGenerator<Json> {
  let text = "[";
  let separator = "";
  let deadline = performance.now() + SLICE_MS;
  for (const transaction of transactions) {
    const item = await toItem(transaction);
    if (item !== undefined) {
      text += separator;
      separator = ",";
    }
    if (item instanceof Uint8Array) {
      yield* [text, item];
      text = "";
    } else {
      text += item ?? "";
    }
    if (performance.now() < deadline) continue;
    yield text;
    await nextTurn();
    text = "";
    deadline = performance.now() + SLICE_MS;
  }
  yield `${text}]`;
}
