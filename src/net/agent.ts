import { Agent } from "node:http";
import type { Socket } from "node:net";
import {
  connectDirectly,
  connectThrough,
  type LoopCheck,
  startTls,
  type Transport,
} from "./connect.js";
import { readPastWriteErrors } from "./early-answer.js";
import type { Endpoint } from "./endpoint.js";

/** Idle connections close after this, or sooner if the server's Keep-Alive header says so. */
const IDLE_TIMEOUT_MS = 30_000;

/**
 * Keep-alive connections to one endpoint. It secures them itself, so requests are made with
 * `node:http` whatever the scheme. It never queues: each request gets a connection at once.
 */
export class EndpointAgent extends Agent {
  readonly endpoint: Endpoint;
  readonly #transport: Transport;
  readonly #isLoop: LoopCheck | undefined;

  constructor(endpoint: Endpoint, transport: Transport, isLoop?: LoopCheck) {
    super({ keepAlive: true, timeout: IDLE_TIMEOUT_MS });
    this.endpoint = endpoint;
    this.#transport = transport;
    this.#isLoop = isLoop;
  }

  override createConnection(
    _options: unknown,
    done: (error: Error | null, socket: Socket) => void = () => {},
  ): Socket | undefined {
    const { proxy } = this.#transport;
    if (proxy === undefined) return this.#secure(connectDirectly(this.endpoint, this.#isLoop));
    connectThrough(proxy, this.endpoint, this.#isLoop)
      .then((tunnel) => {
        const socket = this.#secure(tunnel);
        done(null, socket);
        // The tunnel comes paused, and must stay so until the request is listening to it.
        setImmediate(() => socket.resume());
      })
      .catch(done as (error: unknown) => void);
    return undefined;
  }

  closeIdleConnections(): void {
    for (const socket of Object.values(this.freeSockets).flat()) socket?.destroy();
  }

  /** Lets the requests under way finish, and keeps no connection after them. */
  retire(): void {
    this.maxFreeSockets = 0;
    this.closeIdleConnections();
  }

  #secure(socket: Socket): Socket {
    return readPastWriteErrors(
      this.endpoint.secure ? startTls(socket, this.endpoint, this.#transport) : socket,
    );
  }
}
