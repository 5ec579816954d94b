import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { packageOnDemand } from "../platform/on-demand.js";
import { summarize } from "../traffic/record.js";
import type { TransactionSummary } from "../traffic/record-types.js";
import type { Recorder } from "../traffic/recorder.js";
import { Transaction } from "../traffic/transaction.js";
import { subprotocolsOf } from "./access/guard.js";
import { type StreamMessage, SUBPROTOCOL } from "./api-types.js";
import { summariesAsJson } from "./reading/scan.js";
import { ApiError } from "./respond.js";

interface Client {
  /** How much may wait to be sent to it: its snapshot, and a backlog. */
  allowance: number;
  /** The batches that come while its snapshot is being made. */
  waiting: Buffer[] | undefined;
  lastHeard: number;
}

export const MAX_CLIENTS = 16;
/** Clients have nothing to say. */
const MAX_MESSAGE_BYTES = 1024;
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024;
const BATCH_MS = 100;
const PING_MS = 10_000;
const SILENCE_MS = 3 * PING_MS;

/** Sends the history to each client, and then its changes in batches. It never waits for one. */
export class TransactionStream {
  readonly #recorder: Recorder;
  readonly #server = new (packageOnDemand<typeof import("ws")>("ws").WebSocketServer)({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_MESSAGE_BYTES,
    handleProtocols: () => SUBPROTOCOL,
  });
  readonly #clients = new Map<WebSocket, Client>();
  /** One that has ended is kept as its summary, which is far less for the garbage collector to copy. */
  readonly #changed = new Map<number, Transaction | TransactionSummary>();
  #timers: NodeJS.Timeout[] = [];
  readonly #run = randomUUID();
  #sentOldestId = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  accept(request: IncomingMessage, socket: Duplex, early: Buffer): void {
    if (!subprotocolsOf(request).includes(SUBPROTOCOL)) {
      throw new ApiError(400, "bad_request", `Ask for the WebSocket subprotocol ${SUBPROTOCOL}.`);
    }
    if (this.#clients.size >= MAX_CLIENTS) {
      throw new ApiError(
        503,
        "overloaded",
        `The dashboard serves ${MAX_CLIENTS} clients at most. Close another tab.`,
      );
    }
    this.#server.handleUpgrade(request, socket, early, (client) => this.#add(client));
  }

  #add(socket: WebSocket): void {
    const client = { allowance: MAX_BACKLOG_BYTES, waiting: [], lastHeard: performance.now() };
    if (this.#clients.size === 0) this.#watch();
    this.#clients.set(socket, client);
    socket.on("error", () => socket.terminate());
    socket.on("pong", () => {
      client.lastHeard = performance.now();
    });
    socket.on("close", () => {
      this.#clients.delete(socket);
      if (this.#clients.size === 0) this.#stopWatching();
    });
    this.#sendSnapshot(socket, client).catch(() => socket.terminate());
  }

  /** Sends the whole history as one message, which is made and sent in slices. */
  async #sendSnapshot(socket: WebSocket, client: Client): Promise<void> {
    const { history } = this.#recorder;
    const [start = "", end = ""] = String(this.#encode("snapshot", [])).split("[]");
    socket.send(start, { fin: false });
    for await (const slice of summariesAsJson(history.from(0, { withBodies: false }))) {
      if (socket.readyState !== socket.OPEN) return;
      client.allowance += Buffer.byteLength(slice);
      socket.send(slice, { fin: false });
    }
    socket.send(end);
    for (const batch of client.waiting ?? []) socket.send(batch, { binary: false });
    client.waiting = undefined;
  }

  /**
   * Starts to watch the traffic. While no page is open, the proxy does no work for the dashboard.
   */
  #watch(): void {
    this.#recorder.onChange = (transaction) =>
      this.#changed.set(transaction.id, transaction.ended ? summarize(transaction) : transaction);
    this.#timers = [
      setInterval(() => this.#sendBatch(), BATCH_MS),
      setInterval(() => this.#ping(), PING_MS),
    ];
  }

  #stopWatching(): void {
    this.#recorder.onChange = undefined;
    this.#changed.clear();
    for (const timer of this.#timers) clearInterval(timer);
  }

  #sendBatch(): void {
    const { oldestId } = this.#recorder.history;
    if (this.#changed.size === 0 && oldestId === this.#sentOldestId) return;
    const kept = [...this.#changed.values()].filter(({ id }) => id >= oldestId);
    const batch = this.#encode(
      "batch",
      kept.map((each) => (each instanceof Transaction ? summarize(each) : each)),
    );
    this.#changed.clear();
    this.#sentOldestId = oldestId;
    for (const [socket, { allowance, waiting }] of this.#clients) {
      if (socket.bufferedAmount > allowance) socket.terminate();
      else if (waiting) waiting.push(batch);
      else socket.send(batch, { binary: false });
    }
  }

  #ping(): void {
    for (const [socket, { lastHeard }] of this.#clients) {
      if (performance.now() - lastHeard > SILENCE_MS) socket.terminate();
      else socket.ping();
    }
  }

  #encode(type: StreamMessage["type"], exchanges: readonly TransactionSummary[]): Buffer {
    const { oldestId } = this.#recorder.history;
    const message: StreamMessage = {
      type,
      exchanges,
      oldestId,
      run: this.#run,
    };
    return Buffer.from(JSON.stringify(message));
  }
}
