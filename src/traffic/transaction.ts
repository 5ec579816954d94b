import type { NamedSecrets, TokenFacts } from "../auth/scheme.js";
import type { Upstream } from "../config/types.js";
import type { Pair, WireRequest } from "../http/message.js";
import { urlOf } from "../http/url.js";
import type { Signature } from "../oauth1/sign.js";
import { Allowance, Capture, MAX_CAPTURE_BYTES } from "./capture.js";
import type { Messages } from "./messages.js";
import type {
  Diagnosis,
  Handling,
  Mode,
  TransactionError,
  TransactionSummary,
} from "./record-types.js";

export interface SentRequest {
  readonly url: string;
  readonly headers: readonly Pair[];
  readonly body: Capture;
}

export interface ResponseHead {
  readonly status: number;
  readonly statusText: string;
  readonly headers: readonly Pair[];
}

/** A signature's details. Its parameters are in the base string, and can be read back from there. */
export interface KeptSignatureDetails
  extends Pick<Signature, "signatureMethod" | "placement" | "signature" | "baseString"> {
  /** The initial of each parameter's source. Empty if the base string was too long to keep whole. */
  readonly sources: string;
}

/**
 * One request and its response, filled in as they pass. It holds secrets, so it leaves this folder
 * only as the masked record that `record.ts` makes of it, or to be replayed.
 */
export class Transaction {
  id = 0;
  mode: Mode = "prefix";
  /** The ID of the transaction that this one repeats. */
  replayOf: number | undefined;
  readonly client: string;
  readonly method: string;
  /** Scheme and host as the client addressed them. */
  origin = "";
  /** The request target as received. */
  readonly target: string;
  readonly headers: readonly Pair[];
  readonly allowance = new Allowance();
  readonly requestBody = new Capture(this.allowance);
  /** The whole of the request's body has passed. */
  requestComplete = false;
  readonly responseBody = new Capture(this.allowance);
  /** Set if it opened a WebSocket, which outlives it. */
  messages: Messages | undefined;

  upstream: Upstream | undefined;
  /** Set if the request is outside the upstream's url, on one of its `hosts`. */
  upstreamHost: string | undefined;
  /** Path and query, relative to the upstream's url, or to the root of `upstreamHost`. */
  upstreamTarget: string | undefined;
  handling: Handling | undefined;
  /** The config's secrets that this transaction could hold. */
  secrets: readonly string[];
  /** The secrets that it was signed with, which may come from a login. */
  signedWith: NamedSecrets | undefined;
  /** The bearer token that it carried. */
  token: TokenFacts | undefined;
  sent: SentRequest | undefined;
  signatureDetails: KeptSignatureDetails | undefined;
  response: ResponseHead | undefined;
  error: TransactionError | undefined;
  diagnosis: Diagnosis | undefined;
  /** Made once for the log and the dashboard alike. */
  finalSummary: TransactionSummary | undefined;

  startedAt = Date.now();
  // These are on the clock of `performance.now()`, and 0 until they happen.
  began = performance.now();
  forwarded = 0;
  connected = 0;
  secured = 0;
  responded = 0;
  ended = 0;

  constructor(
    client: string,
    method: string,
    target: string,
    headers: readonly Pair[],
    secrets: readonly string[],
  ) {
    this.client = client;
    this.method = method;
    this.target = target;
    this.headers = headers;
    this.secrets = secrets;
  }

  static of(fields: TransactionFields): Transaction {
    const { client, method, target, headers, secrets } = fields;
    return Object.assign(new Transaction(client, method, target, headers, secrets), fields);
  }

  send(
    request: WireRequest,
    headers: readonly Pair[],
    signatureDetails: Signature | undefined,
  ): void {
    let body = this.requestBody;
    if (request.body !== undefined && !isSameBody(request.body, body)) {
      body = new Capture(this.allowance);
      body.add(request.body);
    }
    this.sent = { url: urlOf(request), headers, body };
    this.signatureDetails = signatureDetails && keep(signatureDetails);
    this.forwarded = performance.now();
  }

  respond(status: number, statusText: string, headers: readonly Pair[]): void {
    this.response = { status, statusText, headers };
    this.responded = performance.now();
  }
}

/** Returns a routed request's path as `doctor` takes it. On a further host, that is the whole URL. */
export function writtenTarget({
  upstream,
  upstreamHost,
  upstreamTarget = "",
}: Transaction): string {
  if (upstreamHost === undefined) return upstreamTarget;
  return `${upstream?.endpoint.secure ? "https" : "http"}://${upstreamHost}${upstreamTarget}`;
}

export type TransactionFields = Omit<Transaction, "allowance" | "send" | "respond">;

/**
 * Tells whether the body that was sent is the one that was received. A body that was held is mostly
 * sent as it came, and is then kept once.
 */
function isSameBody(body: Buffer, received: Capture): boolean {
  const { size, keptBytes } = received;
  return body.length === size && body.subarray(0, keptBytes).equals(received.bytes());
}

function keep({
  signatureMethod,
  placement,
  signature,
  baseString,
  parameters,
}: Signature): KeptSignatureDetails {
  let sources = "";
  if (baseString.length <= MAX_CAPTURE_BYTES) {
    for (const { source } of parameters) sources += source[0];
  }
  return {
    signatureMethod,
    placement,
    signature,
    baseString: baseString.slice(0, MAX_CAPTURE_BYTES),
    sources,
  };
}
