import { contentCodings } from "../../net/compression/content-coding.js";
import { packageFile } from "../../platform/package-files.js";
import { Thread } from "../../platform/thread.js";
import { recordOf } from "../../traffic/record.js";
import { contextOf } from "../../traffic/record-context.js";
import type { Transaction } from "../../traffic/transaction.js";
import { type Job, toJob } from "./job.js";
import { VIEWS, type View, type ViewName } from "./views.js";

/** Masking so much takes a few milliseconds, whatever it holds. */
const MAX_INLINE_BYTES = 32 * 1024;

/** Masks a transaction and gives a view of its record, without holding up the proxy. */
export class RecordReader {
  // Node runs a worker from a file of its own. The build bundles worker.ts into this one.
  readonly #thread = new Thread<Job, View>(packageFile("dist/record-worker/worker.js"));
  #isClosed = false;

  async read<Name extends ViewName>(
    transaction: Transaction,
    view: Name,
    argument = "",
  ): Promise<View<Name>> {
    const result = isLight(transaction)
      ? VIEWS[view](recordOf(transaction, contextOf(transaction)), argument)
      : await this.#thread.run(async () => {
          if (this.#isClosed) throw new Error("The dashboard has closed.");
          return toJob(transaction, contextOf(transaction), view, argument);
        });
    return result as View<Name>;
  }

  close(): void {
    this.#isClosed = true;
    this.#thread.stop();
  }
}

/** Tells whether a transaction is quick to read. A compressed body may be of any size. */
function isLight(transaction: Transaction): boolean {
  const { headers, requestBody, sent, response, responseBody, signatureDetails, allowance } =
    transaction;
  const bodyBytes = requestBody.keptBytes + (sent?.body.keptBytes ?? 0) + responseBody.keptBytes;
  const messageBytes = transaction.messages ? allowance.taken : 0;
  return (
    bodyBytes + messageBytes + (signatureDetails?.baseString.length ?? 0) <= MAX_INLINE_BYTES &&
    contentCodings([...headers, ...(sent?.headers ?? []), ...(response?.headers ?? [])]).length ===
      0
  );
}
