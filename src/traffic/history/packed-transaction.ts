/**
 * A finished transaction as the history keeps it. Unpacked, it is some seventy small objects and its
 * sockets' buffers, and the garbage collector's work on those costs a busy proxy a quarter of its
 * throughput. Packed, its text is one string, its times one array, and its bodies lie in the ring.
 *
 * A new field of `Transaction` is asked for by the compiler in `unpack`. Keep it in one of the two
 * tables here, or as it is, in `Shared`.
 */

import { toPairs, toRawHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import type { Placement, SignatureMethod } from "../../oauth1/options.js";
import { Capture } from "../capture.js";
import type { Mode } from "../record-types.js";
import { Transaction } from "../transaction.js";
import type { Ring } from "./ring.js";

/** What is missing is kept as an empty text. Nothing in the head of a message can hold a CR. */
const TEXTS = {
  mode: ({ mode }) => mode,
  client: ({ client }) => client,
  method: ({ method }) => method,
  origin: ({ origin }) => origin,
  target: ({ target }) => target,
  headers: ({ headers }) => packHeaders(headers),
  upstreamHost: ({ upstreamHost }) => upstreamHost,
  upstreamTarget: ({ upstreamTarget }) => upstreamTarget,
  sentUrl: ({ sent }) => sent?.url,
  sentHeaders: ({ sent }) => sent && packHeaders(sent.headers),
  status: ({ response }) => response && String(response.status),
  statusText: ({ response }) => response?.statusText,
  responseHeaders: ({ response }) => response && packHeaders(response.headers),
  signatureMethod: ({ signatureDetails }) => signatureDetails?.signatureMethod,
  placement: ({ signatureDetails }) => signatureDetails?.placement,
  signature: ({ signatureDetails }) => signatureDetails?.signature,
  baseString: ({ signatureDetails }) => signatureDetails?.baseString,
  sources: ({ signatureDetails }) => signatureDetails?.sources,
} satisfies Record<string, (transaction: Transaction) => string | undefined>;

const TEXT_NAMES = Object.keys(TEXTS) as (keyof typeof TEXTS)[];
const TEXT_READERS = Object.values(TEXTS);

const TIMES = [
  "startedAt",
  "began",
  "forwarded",
  "connected",
  "secured",
  "responded",
  "ended",
] as const;

type Shared = Pick<
  Transaction,
  | "id"
  | "replayOf"
  | "upstream"
  | "handling"
  | "secrets"
  | "signedWith"
  | "token"
  | "error"
  | "diagnosis"
  | "requestComplete"
>;

export interface PackedTransaction extends Shared {
  readonly texts: string;
  readonly times: readonly number[];
  readonly requestBody: PackedBody;
  /** Undefined when the body was sent as it came. */
  readonly sentBody: PackedBody | undefined;
  readonly responseBody: PackedBody;
}

interface PackedBody {
  readonly position: number;
  readonly length: number;
  readonly size: number;
}

const OVERHEAD_BYTES = 512;
const NO_BODY: PackedBody = { position: 0, length: 0, size: 0 };

export function pack(transaction: Transaction, ring: Ring): PackedTransaction {
  const { sent, requestBody } = transaction;
  return {
    id: transaction.id,
    replayOf: transaction.replayOf,
    upstream: transaction.upstream,
    handling: transaction.handling,
    secrets: transaction.secrets,
    signedWith: transaction.signedWith,
    token: transaction.token,
    error: transaction.error,
    diagnosis: transaction.diagnosis,
    requestComplete: transaction.requestComplete,
    texts: textsOf(transaction),
    times: TIMES.map((name) => transaction[name]),
    requestBody: packBody(requestBody, ring),
    sentBody: sent && sent.body !== requestBody ? packBody(sent.body, ring) : undefined,
    responseBody: packBody(transaction.responseBody, ring),
  };
}

/** Unpacks a transaction. Without the ring, its bodies have their sizes and nothing else. */
export function unpack(packed: PackedTransaction, bodyBytes: number, ring?: Ring): Transaction {
  const { texts, times, sentBody, ...shared } = packed;
  const text = byName(TEXT_NAMES, texts.split("\r"));
  const unpackBody = ({ position, length, size }: PackedBody): Capture =>
    Capture.of(ring && length > 0 ? [ring.read(position, length)] : [], size, bodyBytes);
  const requestBody = unpackBody(packed.requestBody);
  const sent = {
    url: text.sentUrl,
    headers: unpackHeaders(text.sentHeaders),
    body: sentBody ? unpackBody(sentBody) : requestBody,
  };
  const response = {
    status: Number(text.status),
    statusText: text.statusText,
    headers: unpackHeaders(text.responseHeaders),
  };
  const signatureDetails = {
    signatureMethod: text.signatureMethod as SignatureMethod,
    placement: text.placement as Placement,
    signature: text.signature,
    baseString: text.baseString,
    sources: text.sources,
  };
  return Transaction.of({
    ...shared,
    ...byName(TIMES, times),
    mode: text.mode as Mode,
    client: text.client,
    method: text.method,
    origin: text.origin,
    target: text.target,
    headers: unpackHeaders(text.headers),
    upstreamHost: text.upstreamHost || undefined,
    upstreamTarget: shared.upstream && text.upstreamTarget,
    requestBody,
    responseBody: unpackBody(packed.responseBody),
    sent: text.sentUrl ? sent : undefined,
    response: text.status ? response : undefined,
    signatureDetails: text.signatureMethod ? signatureDetails : undefined,
    messages: undefined,
    finalSummary: undefined,
  });
}

/** Returns about how much memory a transaction holds besides its bodies, packed or not. */
export function headWeightOf(entry: Transaction | PackedTransaction): number {
  const texts = entry instanceof Transaction ? textsOf(entry) : entry.texts;
  return OVERHEAD_BYTES + texts.length + (entry.diagnosis?.providerBaseString?.length ?? 0);
}

function textsOf(transaction: Transaction): string {
  return TEXT_READERS.map((read) => read(transaction) ?? "").join("\r");
}

function byName<Name extends string, Value>(
  names: readonly Name[],
  values: readonly Value[],
): Record<Name, Value> {
  const entries = names.map((name, index) => [name, values[index]]);
  return Object.fromEntries(entries);
}

/** Packs headers into one string. No name or value of a header can hold a line feed. */
function packHeaders(headers: readonly Pair[]): string {
  return toRawHeaders(headers).join("\n");
}

function unpackHeaders(lines: string): Pair[] {
  return lines === "" ? [] : toPairs(lines.split("\n"));
}

function packBody(capture: Capture, ring: Ring): PackedBody {
  if (capture.size === 0) return NO_BODY;
  const position = ring.end;
  for (const chunk of capture.recorded()) ring.write(chunk);
  return { position, length: ring.end - position, size: capture.size };
}
