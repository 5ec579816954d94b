/** A transaction on its way to the worker, which can be sent plain data only. */

import { copyForWorker, type Parcel } from "../../platform/thread.js";
import { Capture } from "../../traffic/capture.js";
import { generatedSecrets } from "../../traffic/maskers.js";
import type { RecordContext } from "../../traffic/record.js";
import {
  type SentRequest,
  Transaction,
  type TransactionFields,
} from "../../traffic/transaction.js";
import type { ViewName } from "./views.js";

export interface Job {
  readonly view: ViewName;
  readonly argument: string;
  readonly context: RecordContext;
  readonly generatedSecrets: readonly string[];
  readonly fields: Omit<TransactionFields, "upstream" | "requestBody" | "responseBody" | "sent">;
  readonly requestBody: Body;
  readonly responseBody: Body;
  /** Its body is undefined when that was sent as it came. */
  readonly sent: (Omit<SentRequest, "body"> & { readonly body: Body | undefined }) | undefined;
}

interface Body {
  readonly start: ArrayBuffer;
  readonly size: number;
  readonly limit: number;
}

export async function toJob(
  transaction: Transaction,
  context: RecordContext,
  view: ViewName,
  argument: string,
): Promise<Parcel<Job>> {
  // All is read before the first wait, since a transaction that is under way goes on changing.
  const { upstream, allowance, requestBody, responseBody, sent, ...fields } = transaction;
  const [request, response, changed] = await Promise.all([
    toBody(requestBody),
    toBody(responseBody),
    sent && sent.body !== requestBody ? toBody(sent.body) : undefined,
  ]);
  const job = {
    view,
    argument,
    context,
    generatedSecrets: [...generatedSecrets],
    fields,
    requestBody: request,
    responseBody: response,
    sent: sent && { ...sent, body: changed },
  };
  return [job, [request, response, changed].flatMap((body) => body?.start ?? [])];
}

export function transactionOf({ fields, sent, ...job }: Job): Transaction {
  const requestBody = toCapture(job.requestBody);
  return Transaction.of({
    ...fields,
    upstream: undefined,
    requestBody,
    responseBody: toCapture(job.responseBody),
    sent: sent && { ...sent, body: sent.body ? toCapture(sent.body) : requestBody },
  });
}

async function toBody(capture: Capture): Promise<Body> {
  const { size, limit } = capture;
  return { size, limit, start: await copyForWorker([...capture.recorded()]) };
}

function toCapture({ start, size, limit }: Body): Capture {
  return Capture.of([Buffer.from(start)], size, limit);
}
