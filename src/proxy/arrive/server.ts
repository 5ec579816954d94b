import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { createUnboundServer } from "../../net/server/http-server.js";
import { hasDeclinedUpgrade, PlainRequest, respondOnSocket } from "../../net/server/upgrade.js";
import type { Logger } from "../../traffic/log.js";
import { type Arrival, Call } from "../call.js";
import type { ProxyError } from "../errors.js";
import type { Rules } from "../rules.js";
import type { Entrance } from "./entrance.js";
import { awaitHalfClosed } from "./half-close.js";
import { release } from "./release.js";
import { describeUnreadable, refuseAndClose } from "./unreadable.js";

export interface ServerHandlers {
  readonly logger: Logger;
  rules(): Rules;
  serve(call: Call): void;
}

interface Connection {
  readonly entrance: Entrance;
  /** The request whose response is under way. */
  current?: Call | undefined;
  /** Pipelined requests that wait for their turn. */
  waiting: number;
  isUnreadable: boolean;
  /** The request that came last, if the client has said that none will follow. */
  final?: IncomingMessage | undefined;
}

const MAX_PIPELINED = 1000;

/** Longer than most clients keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 65_000;

/** Turns connections from any entrance into calls, and knows which calls are under way. */
export class ProxyServer {
  readonly #handlers: ServerHandlers;
  readonly #connections = new Map<Duplex, Connection>();
  readonly #http = createUnboundServer({
    IncomingMessage: PlainRequest,
    keepAliveTimeout: KEEP_ALIVE_MS,
    // An upload may take any time, and a missing Host gets a coded error.
    requestTimeout: 0,
    requireHostHeader: false,
  });
  #callsUnderWay = 0;
  #onDrained: (() => void) | undefined;

  constructor(handlers: ServerHandlers) {
    this.#handlers = handlers;
    // Without this, Node drops every request whose client has stopped sending.
    Object.assign(this.#http, { httpAllowHalfOpen: true });
    this.#http
      .on("request", (request, response) => this.#onRequest({ request, response }))
      .on("checkExpectation", (request, response) => this.#onRequest({ request, response }))
      .on("checkContinue", (request, response) =>
        this.#onRequest({ request, response, awaitsContinue: true }),
      )
      .on("upgrade", (request, _socket, early) => this.#onUpgrade(request, early))
      .on("connect", (request, _socket, early) => this.#onUpgrade(request, early))
      .on("clientError", (error, socket) => this.#onUnreadable(error, socket));
  }

  accept(socket: Duplex, entrance: Entrance): void {
    if (socket.destroyed) return;
    if (!this.#connections.has(socket)) {
      // Node stops listening for errors when it hands a socket over, and one unheard is fatal (node-http-proxy issue 1468).
      socket.on("error", () => socket.destroy());
      socket.once("close", () => this.#connections.delete(socket));
      socket.once("end", () => this.#onEnd(socket));
    }
    this.#connections.set(socket, { entrance, waiting: 0, isUnreadable: false });
    this.#http.emit("connection", socket);
    socket.resume();
  }

  /** Waits for the calls under way, up to a deadline, and then ends every connection. */
  async close(deadlineMs: number): Promise<void> {
    for (const { current } of this.#connections.values()) {
      if (current) current.response.shouldKeepAlive = false;
    }
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onDrained = resolve;
      timer = setTimeout(resolve, this.#callsUnderWay > 0 ? deadlineMs : 0);
    });
    clearTimeout(timer);
    // Not sooner: Node takes a response that has ended, and is still being sent, for an idle one.
    this.#http.close();
    const sockets = [...this.#connections.keys()];
    await Promise.all(
      sockets.map((socket) => new Promise((closed) => socket.once("close", closed).destroy())),
    );
  }

  #onRequest(arrival: Arrival): void {
    const { request, response } = arrival;
    const connection = this.#connections.get(request.socket);
    if (connection === undefined || request.socket.destroyed) return;
    if (!response.shouldKeepAlive || request.httpVersion === "1.0") connection.final = request;
    if (response.socket) {
      this.#start(connection, arrival);
      return;
    }
    // A pipelined request waits until its response can be sent: nothing would tell it if the client left.
    if (++connection.waiting > MAX_PIPELINED) request.socket.destroy();
    response.once("socket", () => {
      connection.waiting--;
      process.nextTick(() => this.#onRequest(arrival));
    });
  }

  /**
   * Handles the end of a client's input. A client that stops sending has left, unless that may only
   * mark the end of its last request.
   */
  #onEnd(socket: Duplex): void {
    const { current, final } = this.#connections.get(socket) ?? {};
    if (current === undefined || current.early !== undefined) return;
    if (final?.complete) awaitHalfClosed(current.request.socket, current.response.headersSent);
    else socket.end();
  }

  #onUpgrade(request: IncomingMessage, early: Buffer): void {
    const { socket } = request;
    const connection = this.#connections.get(socket);
    const response = connection && respondOnSocket(request);
    if (connection && response) this.#start(connection, { request, response, early });
    else socket.destroy();
  }

  #start(connection: Connection, arrival: Arrival): void {
    const call = new Call(arrival, connection.entrance, this.#handlers.rules());
    if (this.#onDrained || hasDeclinedUpgrade(call.request)) call.response.shouldKeepAlive = false;
    connection.current = call;
    this.#callsUnderWay++;
    call.response.on("close", () => {
      call.close();
      if (connection.current === call) connection.current = undefined;
      release(call);
      if (--this.#callsUnderWay === 0) this.#onDrained?.();
    });
    this.#handlers.serve(call);
  }

  #onUnreadable(cause: Error, socket: Duplex): void {
    const connection = this.#connections.get(socket);
    const error = describeUnreadable(cause);
    // Browsers open connections in advance, and may never use them.
    const isUnused = (socket as Socket).bytesRead === 0;
    if (connection === undefined || error === undefined || isUnused) {
      socket.destroy();
      return;
    }
    // The parser reports the same fault again for whatever else arrives.
    if (connection.isUnreadable) return;
    connection.isUnreadable = true;
    this.#logAndRefuse(connection, socket, error);
  }

  #logAndRefuse(connection: Connection, socket: Duplex, error: ProxyError): void {
    const { current, entrance, waiting } = connection;
    if (current?.request.complete && waiting === 0) {
      // The fault is in a later request, so this one gets its response first.
      current.response.on("close", () => this.#logAndRefuse(connection, socket, error));
      return;
    }
    this.#handlers.logger.warn({ client: entrance.client, error: error.code }, error.message);
    // A refusal cannot be put into the middle of a response, or ahead of those that are waiting.
    if (!socket.writable || waiting > 0 || current?.response.headersSent) {
      socket.destroy();
      return;
    }
    if (current) current.transaction.error = { code: error.code, message: error.message };
    refuseAndClose(socket, error);
  }
}
