import type { Upstream } from "../config/types.js";
import type { Secrets } from "../oauth1/options.js";
import { type Pair, urlOf, type WireRequest } from "../oauth1/request.js";
import type { Signature } from "../oauth1/sign.js";
import { Capture, MAX_CAPTURE_BYTES } from "./capture.js";
import type { Diagnosis, ExchangeError, Mode } from "./record-types.js";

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

/** A rough cost for the objects around the text, so that many small exchanges count too. */
const OVERHEAD_BYTES = 1024;
const PARAMETER_OVERHEAD_BYTES = 96;

/**
 * One request and its answer, filled in as they pass. It holds secrets, so it leaves this folder
 * only as the masked record that `record.ts` makes of it, or to be replayed.
 */
export class Exchange {
  id = 0;
  mode: Mode = "prefix";
  readonly client: string;
  readonly method: string;
  /** Scheme and host as the client addressed them. */
  origin = "";
  /** The request target as received. */
  readonly target: string;
  readonly headers: readonly Pair[];
  readonly requestBody = new Capture();
  /** The whole of the request's body has passed. */
  requestComplete = false;
  readonly responseBody = new Capture();

  upstream: Upstream | undefined;
  /** Path and query, relative to the upstream's url. */
  upstreamTarget: string | undefined;
  /** The config's secrets that this exchange could hold. */
  secrets: readonly string[];
  /** The secrets that it was signed with, which may come from a login. */
  signedWith: Secrets | undefined;
  sent: SentRequest | undefined;
  working: Signature | undefined;
  workingTruncated = false;
  response: ResponseHead | undefined;
  error: ExchangeError | undefined;
  diagnosis: Diagnosis | undefined;

  readonly startedAt = Date.now();
  // These are on the clock of `performance.now()`, and 0 until they happen.
  readonly began = performance.now();
  forwarded = 0;
  connected = 0;
  secured = 0;
  answered = 0;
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

  send(request: WireRequest, headers: readonly Pair[], working: Signature | undefined): void {
    let body = this.requestBody;
    if (request.body !== undefined) {
      body = new Capture();
      body.add(request.body);
    }
    this.sent = { url: urlOf(request), headers, body };
    this.workingTruncated = (working?.baseString.length ?? 0) > MAX_CAPTURE_BYTES;
    this.working = working && this.workingTruncated ? shorten(working) : working;
    this.forwarded = performance.now();
  }

  respond(status: number, statusText: string, headers: readonly Pair[]): void {
    this.response = { status, statusText, headers };
    this.answered = performance.now();
  }

  /** About how much memory this holds. */
  weight(): number {
    const { sent, working, requestBody } = this;
    return (
      OVERHEAD_BYTES +
      2 * (this.target.length + headerBytes(this.headers)) +
      headerBytes(this.response?.headers ?? []) +
      requestBody.keptBytes +
      (sent && sent.body !== requestBody ? sent.body.keptBytes : 0) +
      this.responseBody.keptBytes +
      (working ? 2 * working.baseString.length : 0) +
      (working ? PARAMETER_OVERHEAD_BYTES * working.parameters.length : 0)
    );
  }
}

/** The copy through a buffer lets go of the long string, which a slice would keep alive. */
function shorten(working: Signature): Signature {
  const start = Buffer.from(working.baseString.slice(0, MAX_CAPTURE_BYTES)).toString();
  return { ...working, parameters: [], baseString: start };
}

function headerBytes(headers: readonly Pair[]): number {
  let bytes = 0;
  for (const header of headers) bytes += header[0].length + header[1].length;
  return bytes;
}
