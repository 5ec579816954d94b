import { once } from "node:events";
import { type AddressInfo, createServer, isIP, type Server, type Socket } from "node:net";
import { errorCode, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "../../platform/errors.js";
import { isLoopback, isWildcard, plainAddress } from "../addresses.js";
import { joinHostAndPort } from "../endpoint.js";

export class ListenError extends Error {
  override readonly name = "ListenError";
  readonly code = "listen_failed";
}

export interface ListenOptions {
  readonly host: string;
  readonly port: number;
  /** Names the setting in a message, such as `"listen.port" or --port`. */
  readonly setting: string;
}

const PICK_ATTEMPTS = 5;

/** One port, on one address or on both loopback addresses. */
export class Listener {
  readonly port: number;
  readonly #host: string;
  readonly #servers: readonly Server[];
  readonly #addresses: readonly string[];

  private constructor(host: string, servers: readonly [Server, ...Server[]]) {
    this.port = addressOf(servers[0]).port;
    this.#host = host;
    this.#servers = servers;
    this.#addresses = servers.map((server) => plainAddress(addressOf(server).address));
  }

  /**
   * Starts to listen. 127.0.0.1 and localhost bind ::1 too, since a client may resolve localhost to
   * either.
   */
  static async open(options: ListenOptions, accept: (socket: Socket) => void): Promise<Listener> {
    const { host, port } = options;
    const isDualLoopback = host === "127.0.0.1" || host === "localhost";
    for (let attempt = 1; ; attempt++) {
      let first: Server | undefined;
      try {
        first = await bind(isDualLoopback ? "127.0.0.1" : host, port, accept);
        if (!isDualLoopback) return new Listener(host, [first]);
        return new Listener(host, [first, await bind("::1", addressOf(first).port, accept)]);
      } catch (error) {
        const machineLacksIpv6 = errorCode(error) !== "EADDRINUSE" && !isOutOfDescriptors(error);
        if (first && machineLacksIpv6) return new Listener(host, [first]);
        first?.close();
        if (!first || port !== 0 || attempt === PICK_ATTEMPTS) throw explain(error, options);
      }
    }
  }

  /** Returns the address to give a client on this machine. */
  url(secure: boolean): string {
    const host = isWildcard(this.#host) ? "127.0.0.1" : this.#host;
    return `${secure ? "https" : "http"}://${joinHostAndPort(host, this.port)}`;
  }

  /** Tells whether a connection to `peer`, made from `localAddress`, arrives here. */
  receives(peer: string, port: number, localAddress?: string): boolean {
    if (port !== this.port) return false;
    if (!isIP(peer)) return isLoopback(peer);
    const address = plainAddress(peer);
    const isThisMachine = isLoopback(address) || peer === localAddress;
    return this.#addresses.some((own) => own === address || (isWildcard(own) && isThisMachine));
  }

  /** Stops accepting. Open connections are the caller's to end. */
  close(): void {
    for (const server of this.#servers) server.close();
  }
}

async function bind(host: string, port: number, accept: (socket: Socket) => void): Promise<Server> {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, accept);
  await once(server.listen({ host, port }), "listening");
  // A failed accept, for lack of file descriptors, costs that one client and not the process.
  return server.on("error", () => {});
}

function addressOf(server: Server): AddressInfo {
  return server.address() as AddressInfo;
}

function explain(error: unknown, { host, port, setting }: ListenOptions): ListenError {
  const code = errorCode(error);
  const address = joinHostAndPort(host, port);
  if (isOutOfDescriptors(error)) {
    return new ListenError(`Cannot listen on ${address}. ${OUT_OF_DESCRIPTORS}`, { cause: error });
  }
  if (code === "EADDRINUSE") {
    return new ListenError(
      `Port ${port} is in use, perhaps by another Countersign. Stop that, or change ${setting}.`,
    );
  }
  if (code === "EACCES") {
    const allow =
      process.platform === "linux"
        ? `Allow it with "sudo sysctl net.ipv4.ip_unprivileged_port_start=${port}"`
        : "Run Countersign as an administrator";
    const fix = port < 1024 ? `A port below 1024 needs privileges. ${allow}, or change` : "Change";
    return new ListenError(`This user may not listen on ${address}. ${fix} ${setting}.`);
  }
  return new ListenError(
    `Cannot listen on ${address} (${code}). Set the host to an address of this machine.`,
  );
}
