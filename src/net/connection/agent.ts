import { Agent, type IncomingMessage, type RequestOptions } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { MAX_HEADER_BYTES, toRawHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import type { Endpoint } from "../endpoint.js";
import { TlsClient } from "../tls/tls-client.js";
import { ChainedProxy, TunnelForbidden } from "./chained-proxy.js";
import { connectDirectly, type LoopCheck, loopFailure } from "./connect.js";
import { readPastWriteErrors } from "./early-response.js";
import { IdleConnections } from "./idle.js";
import { findAddresses } from "./lookup.js";
import { destinationOf, type Transport } from "./transport.js";

/** Idle connections close after this, or sooner if the server's Keep-Alive header says so. */
const IDLE_TIMEOUT_MS = 5 * 60 * 1000;

/** TCP keep-alive probes stop a NAT from forgetting a connection, and close one that is dead. */
const PROBE_AFTER_MS = 1000;

/** Node keeps a pool of connections for each name. With one endpoint, one name is enough. */
const POOL_NAME = "endpoint";

/** The party that waits for a request. The signal is read only if the request needs a new connection. */
export interface Caller {
  readonly signal: AbortSignal;
}

interface CallersOptions extends RequestOptions {
  caller?: Caller | undefined;
}

/**
 * Keep-alive connections to one endpoint. It secures them itself, so requests are made with
 * `node:http` whatever the scheme. It never queues: each request gets a connection at once.
 */
export class EndpointAgent extends Agent {
  readonly endpoint: Endpoint;
  /** Undefined for a host that no setting concerns. */
  readonly transport: Transport | undefined;
  readonly idle = new IdleConnections(() => this.freeSockets[POOL_NAME] ?? []);
  readonly #destination: Endpoint;
  readonly #isLoop: LoopCheck | undefined;
  readonly #tls: TlsClient | undefined;
  readonly #proxy: ChainedProxy | undefined;
  /** How the chained proxy takes requests. Only those in plain http have a choice. */
  #form: "tunnel" | "absolute" | undefined;
  /** The tunnel that `prepare` opened, until a request takes it. */
  #spare: Socket | undefined;

  constructor(endpoint: Endpoint, transport: Transport | undefined, isLoop?: LoopCheck) {
    super({ keepAlive: true, keepAliveMsecs: PROBE_AFTER_MS, timeout: IDLE_TIMEOUT_MS });
    this.endpoint = endpoint;
    this.transport = transport;
    this.#destination = destinationOf(endpoint, transport);
    this.#isLoop = isLoop;
    this.#tls = endpoint.secure ? new TlsClient(endpoint, transport ?? {}) : undefined;
    this.#proxy = transport?.proxy ? new ChainedProxy(transport.proxy, isLoop) : undefined;
    // Given a whole URL, a proxy sends it to the host that it names, and never to `connectTo`.
    const hasChoice = this.#proxy && !endpoint.secure && this.#destination === endpoint;
    this.#form = hasChoice ? undefined : "tunnel";
  }

  /** Whether we know yet how the chained proxy takes requests. If not, call `prepare` first. */
  get isPrepared(): boolean {
    return this.#form !== undefined;
  }

  /**
   * Finds out whether the chained proxy opens a tunnel, as many do only to port 443. That is the
   * first choice, since a proxy that reads a request may respell its signed URL.
   */
  async prepare(signal: AbortSignal): Promise<void> {
    try {
      const tunnel = await this.#connect(signal);
      this.#form ??= "tunnel";
      this.#spare = tunnel;
      setImmediate(() => this.#takeSpare()?.destroy());
    } catch (error) {
      if (!(error instanceof TunnelForbidden)) throw error;
      this.#form ??= "absolute";
    }
  }

  /** Returns the options for `http.request`. `headers` must be complete, with Host and the framing. */
  optionsFor(
    method: string,
    target: string,
    headers: readonly Pair[],
    caller: Caller,
  ): CallersOptions {
    const reader = this.#readingProxy;
    return {
      agent: this,
      method,
      path: reader ? this.endpoint.origin + target : target,
      headers: toRawHeaders(reader ? [...headers, ...reader.headers] : headers),
      maxHeaderSize: MAX_HEADER_BYTES,
      insecureHTTPParser: this.transport?.lenientHttp,
      caller,
    };
  }

  /** Throws if the response is the chained proxy's own challenge, which is not for the client. */
  checkResponse({ statusCode }: IncomingMessage): void {
    const reader = this.#readingProxy;
    if (reader && statusCode === 407)
      throw reader.refusal(407, `a request for ${this.endpoint.host}`);
  }

  override getName(): string {
    return POOL_NAME;
  }

  override createConnection(
    options: CallersOptions,
    done: (error: Error | null, socket: Socket) => void = () => {},
  ): undefined {
    const { signal } = options.caller ?? new AbortController();
    // Node keeps the options for as long as the connection lives.
    options.caller = undefined;
    const spare = this.#takeSpare();
    (spare ? Promise.resolve(spare) : this.#connect(signal))
      .then(asIfConnecting)
      .then((socket) => done(null, readPastWriteErrors(this.#tls?.secure(socket) ?? socket)))
      .catch(done as (error: unknown) => void);
  }

  /** Notes when a connection becomes idle. Node reads the result, though its types say `void`. */
  override keepSocketAlive(socket: Duplex): unknown {
    this.idle.add(socket);
    return super.keepSocketAlive(socket);
  }

  /** Lets the requests under way finish, and keeps no connection after them. */
  retire(): void {
    this.maxFreeSockets = 0;
    this.idle.close();
  }

  get #readingProxy(): ChainedProxy | undefined {
    return this.#form === "absolute" ? this.#proxy : undefined;
  }

  #takeSpare(): Socket | undefined {
    const spare = this.#spare;
    this.#spare = undefined;
    return spare;
  }

  async #connect(signal: AbortSignal): Promise<Socket> {
    const destination = this.#destination;
    if (this.#proxy === undefined) {
      const isConnectTo = destination !== this.endpoint;
      const lookUp = (): Promise<string[]> =>
        findAddresses(destination, this.transport, isConnectTo);
      return connectDirectly(destination, signal, this.#isLoop, lookUp);
    }
    if (this.#isLoop?.(destination.hostname, destination.port)) throw loopFailure(destination);
    return this.#readingProxy?.connect(signal) ?? this.#proxy.tunnelTo(destination, signal);
  }
}

/**
 * Makes a connected socket report its connection once more. Newer versions of Node fail a request
 * that is handed a connected socket with bytes waiting, such as a quick server's TLS handshake.
 */
function asIfConnecting(socket: Socket): Socket {
  setImmediate(() => {
    Object.assign(socket, { connecting: false });
    if (!socket.destroyed) socket.emit("connect");
  });
  return Object.assign(socket, { connecting: true });
}
