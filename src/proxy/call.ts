import type { ClientRequest, IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Credentials } from "../auth/scheme.js";
import { formatHead, toPairs } from "../http/headers.js";
import type { Pair } from "../http/message.js";
import { Transaction } from "../traffic/transaction.js";
import type { Entrance } from "./arrive/entrance.js";
import type { ProxyError } from "./errors.js";
import type { Rules } from "./rules.js";

/** What Node's server hands over. */
export interface Arrival {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** For an upgrade or a CONNECT: the bytes that came after the head. */
  readonly early?: Buffer;
  /** The client sent `Expect: 100-continue`. */
  readonly awaitsContinue?: boolean;
}

const CLOSED = new Error("The call is over.");

/** A client's request on its way through the pipeline. */
export class Call {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly early: Buffer | undefined;
  readonly entrance: Entrance;
  /** The config as it was when the request came, whatever is reloaded meanwhile. */
  readonly rules: Rules;
  readonly method: string;
  readonly headers: readonly Pair[];
  readonly transaction: Transaction;
  // Read once, since http-proxy rewrites the framing headers of a DELETE or an OPTIONS (node-http-proxy issue 1721).
  readonly isChunked: boolean;
  /** NaN when the request has no Content-Length. */
  readonly declaredLength: number;
  readonly hasBody: boolean;
  /** The body once it has been read into memory, or what stood in the way. */
  heldBody: Buffer | ProxyError | undefined;
  /** The latest request to the upstream. */
  outgoing: ClientRequest | undefined;
  /** What that request was authorized with. */
  credentials: Credentials | undefined;
  /** The client has not yet been told to send its body. */
  awaitsContinue: boolean;
  /** Set when the request comes from one of `access.origins`. */
  corsOrigin: string | undefined;
  /** The response is complete, or the client has left. */
  closed = false;
  #closing: AbortController | undefined;

  constructor(
    { request, response, early, awaitsContinue }: Arrival,
    entrance: Entrance,
    rules: Rules,
  ) {
    this.request = request;
    this.response = response;
    this.early = early;
    this.awaitsContinue = awaitsContinue ?? false;
    this.entrance = entrance;
    this.rules = rules;
    this.method = request.method ?? "";
    this.headers = toPairs(request.rawHeaders);
    this.isChunked = request.headers["transfer-encoding"] !== undefined;
    this.declaredLength = Number(request.headers["content-length"]);
    this.hasBody = early === undefined && (this.isChunked || this.declaredLength > 0);
    const target = request.url ?? "";
    this.transaction = new Transaction(
      entrance.client,
      this.method,
      target,
      this.headers,
      rules.secrets,
    );
  }

  get hasUnreadBody(): boolean {
    return this.hasBody && !this.request.readableEnded;
  }

  /** Aborts when the call is closed. It is made on first use, since few calls need it. */
  get signal(): AbortSignal {
    this.#closing ??= new AbortController();
    if (this.closed) this.close();
    return this.#closing.signal;
  }

  close(): void {
    this.closed = true;
    this.#closing?.abort(CLOSED);
  }

  /**
   * Sends 100 Continue. Call it only once the body is wanted, so that a refused client need not
   * send the body.
   */
  inviteBody(): void {
    if (this.awaitsContinue) this.response.writeContinue();
    this.awaitsContinue = false;
  }

  /** Sends the head that ends HTTP on this connection, and hands the connection over. */
  switchProtocols(statusLine: string, headers: readonly Pair[]): Socket {
    const { socket } = this.request;
    this.response.detachSocket(socket);
    socket.write(formatHead(`HTTP/1.1 ${statusLine}`, headers), "latin1");
    if (this.early?.length) socket.unshift(this.early);
    process.nextTick(() => this.response.emit("close"));
    return socket;
  }
}
