/** Makes the masked record of a transaction, when something asks to read it. */

import { findHeader } from "../http/headers.js";
import { splitBaseString } from "../oauth1/base-string.js";
import { usesRsa } from "../oauth1/methods.js";
import { MASK } from "../secrets/mask.js";
import type { Masker } from "../secrets/masker.js";
import { isSecretName } from "../secrets/named-secrets.js";
import { recordBody, withholdBody } from "./body-record.js";
import { maskerOf, targetMaskerOf } from "./maskers.js";
import { recordMessages } from "./messages-record.js";
import type {
  SignatureRecord,
  Timing,
  TransactionRecord,
  TransactionSummary,
} from "./record-types.js";
import { recordToken } from "./token-record.js";
import type { Transaction } from "./transaction.js";

const SOURCES = ["query", "body", "protocol"] as const;

export function summarize(transaction: Transaction): TransactionSummary {
  if (transaction.ended === 0) return summaryOf(transaction);
  transaction.finalSummary ??= summaryOf(transaction);
  return transaction.finalSummary;
}

function summaryOf(transaction: Transaction): TransactionSummary {
  const { error, ended, began } = transaction;
  const masker = targetMaskerOf(transaction);
  return {
    id: transaction.id,
    startedAt: transaction.startedAt,
    mode: transaction.mode,
    replayOf: transaction.replayOf ?? null,
    upstream: transaction.upstream?.name ?? null,
    host: otherHostOf(transaction, masker),
    handling: transaction.handling ?? null,
    method: transaction.method,
    path: masker.url(transaction.upstreamTarget ?? transaction.target),
    status: transaction.response?.status ?? null,
    durationMs: between(began, ended),
    requestBytes: transaction.requestBody.size,
    responseBytes: transaction.responseBody.size,
    error: error ?? null,
    diagnosis: transaction.diagnosis ?? null,
  };
}

function otherHostOf({ sent, upstream, upstreamHost }: Transaction, masker: Masker): string | null {
  if (upstreamHost !== undefined) return masker.text(upstreamHost);
  if (sent === undefined) return null;
  if (upstream && sent.url.startsWith(`${upstream.endpoint.origin}/`)) return null;
  return masker.url(sent.url).split("/", 3)[2] ?? null;
}

/** All that a record needs of the transaction's upstream, as plain data that a worker can be sent. */
export interface RecordContext {
  readonly summary: TransactionSummary;
  /** The response holds tokens that the masker has not been told of. */
  readonly holdsTokens: boolean;
}

export function recordOf(transaction: Transaction, context: RecordContext): TransactionRecord {
  const { method, headers, target, requestBody, sent, response, responseBody } = transaction;
  const masker = maskerOf(transaction);
  const isUnderWay = context.summary.durationMs === null;
  const declaredLength = Number(findHeader(headers, "content-length"));
  const isUploading = isUnderWay && requestBody.size !== declaredLength;
  const received = recordBody(requestBody, headers, masker, isUploading);
  return {
    ...context.summary,
    client: transaction.client,
    received: {
      method,
      url: masker.url(target.startsWith("/") ? transaction.origin + target : target),
      headers: masker.headers(headers),
      body: received,
    },
    sent: sent
      ? {
          method,
          url: masker.url(sent.url),
          headers: masker.headers(sent.headers),
          body: sent.body === requestBody ? received : recordBody(sent.body, sent.headers, masker),
        }
      : null,
    response: response
      ? {
          status: response.status,
          statusText: masker.bytes(response.statusText),
          headers: masker.headers(response.headers),
          body: context.holdsTokens
            ? withholdBody(responseBody, response.headers, "It is a token endpoint's response.")
            : recordBody(responseBody, response.headers, masker, isUnderWay),
        }
      : null,
    messages: recordMessages(transaction, masker),
    signature: recordSignature(transaction, masker),
    token: recordToken(transaction, masker),
    timing: recordTiming(transaction),
  };
}

function recordSignature(transaction: Transaction, masker: Masker): SignatureRecord | null {
  const { signatureDetails, signedWith } = transaction;
  if (signatureDetails === undefined) return null;
  const truncated = signatureDetails.sources === "";
  const parameters = truncated ? [] : splitBaseString(signatureDetails.baseString).parameters;
  const method = signatureDetails.signatureMethod;
  const shape = (secret: string | undefined): string => (secret ? MASK : "");
  return {
    method,
    placement: signatureDetails.placement,
    parameters: parameters.map(([name, value], index) => ({
      name: masker.bytes(name),
      value: isSecretName(name) ? shape(value) : masker.bytes(value),
      source: SOURCES.find((source) => source[0] === signatureDetails.sources[index]) ?? "protocol",
    })),
    baseString: masker.bytes(signatureDetails.baseString, truncated),
    key: usesRsa(method)
      ? `RSA private key ${MASK}`
      : `${shape(signedWith?.consumerSecret)}&${shape(signedWith?.tokenSecret)}`,
    signature: method === "PLAINTEXT" ? MASK : signatureDetails.signature,
    truncated,
  };
}

function recordTiming({
  began,
  forwarded,
  connected,
  secured,
  responded,
  ended,
}: Transaction): Timing {
  return {
    prepare: between(began, forwarded || responded),
    connect: between(forwarded, connected),
    tls: between(connected, secured),
    wait: between(secured || connected || forwarded, responded),
    transfer: between(responded, ended),
  };
}

function between(start: number, end: number): number | null {
  return start && end ? Math.max(0, Math.round((end - start) * 100) / 100) : null;
}
