import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import type { Socket } from "node:net";
import { decodeBytes } from "../../http/encoding.js";
import { toRawHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { type Endpoint, endpointOf, joinHostAndPort } from "../endpoint.js";
import { connectTimeout, describeProxyFailure, NetworkFailure } from "../failure/failure.js";
import { TlsClient } from "../tls/tls-client.js";
import { connectDirectly, type LoopCheck } from "./connect.js";
import { HANDSHAKE_TIMEOUT_MS } from "./transport.js";

/** The proxy's rules allow no tunnel there. It may still forward a plain request. */
export class TunnelForbidden extends NetworkFailure {}

/** The proxy that an upstream's `proxy` names. */
export class ChainedProxy {
  /** Its Proxy-Authorization, if it has a user. */
  readonly headers: readonly Pair[];
  readonly #endpoint: Endpoint;
  readonly #isLoop: LoopCheck | undefined;
  readonly #tls: TlsClient | undefined;

  constructor(url: string, isLoop: LoopCheck | undefined) {
    const { username, password } = new URL(url);
    const basic = Buffer.from(decodeBytes(`${username}:${password}`), "latin1").toString("base64");
    this.headers = username || password ? [["Proxy-Authorization", `Basic ${basic}`]] : [];
    this.#endpoint = endpointOf(url);
    this.#isLoop = isLoop;
    this.#tls = this.#endpoint.secure ? new TlsClient(this.#endpoint, {}) : undefined;
  }

  /** Returns a connection to the proxy itself. */
  connect(signal: AbortSignal): Promise<Socket> {
    return this.#inTime(signal, (limited) => this.#open(limited));
  }

  tunnelTo({ hostname, port }: Endpoint, signal: AbortSignal): Promise<Socket> {
    const path = joinHostAndPort(hostname, port);
    const headers = toRawHeaders([["Host", path], ["Connection", "keep-alive"], ...this.headers]);
    return this.#inTime(signal, async (limited) => {
      const socket = await this.#open(limited);
      const options = { method: "CONNECT", path, headers, signal: limited };
      const asking = request({ ...options, createConnection: () => socket }).end();
      const [{ statusCode = 0 }] = (await once(asking, "connect")) as [IncomingMessage];
      if (statusCode >= 200 && statusCode < 300) return socket;
      socket.destroy();
      throw this.refusal(statusCode, `CONNECT ${path}`);
    });
  }

  refusal(status: number, asked: string): NetworkFailure {
    const cause = `The chained proxy ${this.#endpoint.host} returned ${status} for ${asked}.`;
    if (status === 401 || status === 407) {
      const fix = 'Check the user name and password in "proxy". They are sent with Basic.';
      return new NetworkFailure("upstream_unreachable", `${cause} ${fix}`);
    }
    if (status >= 500 && status !== 501) {
      const fix = "It could not connect there. Check that host and port.";
      return new NetworkFailure("upstream_unreachable", `${cause} ${fix}`);
    }
    if (status === 408 || status === 429)
      return new NetworkFailure("upstream_unreachable", `${cause} Try again.`);
    const fix = 'Have it allow tunnels to that host and port, or change "proxy".';
    return new TunnelForbidden("upstream_unreachable", `${cause} ${fix}`);
  }

  async #open(signal: AbortSignal): Promise<Socket> {
    const socket = await connectDirectly(this.#endpoint, signal, this.#isLoop);
    if (this.#tls === undefined) return socket;
    const secured = this.#tls.secure(socket);
    try {
      await once(secured, "secureConnect", { signal });
      return secured;
    } catch (error) {
      secured.destroy();
      throw error;
    }
  }

  async #inTime(
    signal: AbortSignal,
    open: (limited: AbortSignal) => Promise<Socket>,
  ): Promise<Socket> {
    const deadline = AbortSignal.timeout(HANDSHAKE_TIMEOUT_MS);
    try {
      return await open(AbortSignal.any([signal, deadline]));
    } catch (error) {
      throw describeProxyFailure(deadline.aborted ? connectTimeout() : error, this.#endpoint);
    }
  }
}
