/** CONNECT. A tunnel to an upstream's host ends here; any other is joined to its host untouched. */

import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import { connectDirectly } from "../../net/connection/connect.js";
import { HANDSHAKE_TIMEOUT_MS } from "../../net/connection/transport.js";
import type { Endpoint } from "../../net/endpoint.js";
import { connectTimeout, describeFailure } from "../../net/failure/failure.js";
import { acceptTls, describeHandshakeFailure } from "../../net/tls/accept-tls.js";
import { errorMessage } from "../../platform/errors.js";
import type { Logger } from "../../traffic/log.js";
import type { Recorder } from "../../traffic/recorder.js";
import type { Destination } from "../admit/destination.js";
import { proxyHeadersOf } from "../admit/proxy-headers.js";
import type { Entrance } from "../arrive/entrance.js";
import type { Call } from "../call.js";
import { badRequest } from "../errors.js";
import { requireUnmatchedPass } from "../route/route.js";
import { splice } from "./splice.js";

export interface TunnelServices {
  readonly logger: Logger;
  readonly recorder: Recorder;
  contextFor(hostname: string): Promise<SecureContext>;
  /** Reads requests from a connection. */
  accept(socket: Socket, entrance: Entrance): void;
}

const ESTABLISHED = "Connection Established";
export const TLS_HANDSHAKE_RECORD = 0x16;

export function openTunnel(
  call: Call,
  { endpoint }: Destination,
  services: TunnelServices,
): Promise<void> {
  if (endpoint === undefined) throw badRequest("CONNECT takes a host and a port.");
  return call.rules.upstreams.at(endpoint)
    ? intercept(call, endpoint, services)
    : pass(call, endpoint);
}

async function pass(call: Call, endpoint: Endpoint): Promise<void> {
  requireUnmatchedPass(call, endpoint.host);
  const deadline = AbortSignal.timeout(HANDSHAKE_TIMEOUT_MS);
  const signal = AbortSignal.any([call.signal, deadline]);
  const remote = await connectDirectly(endpoint, signal, call.rules.isLoop).catch((error) => {
    throw describeFailure(deadline.aborted ? connectTimeout() : error, { endpoint });
  });
  if (call.closed) return void remote.destroy();
  call.transaction.respond(200, ESTABLISHED, []);
  splice(call.switchProtocols(`200 ${ESTABLISHED}`, []), remote);
}

async function intercept(call: Call, endpoint: Endpoint, services: TunnelServices): Promise<void> {
  const door = {
    kind: "tunnel",
    authority: call.transaction.target,
    proxyHeaders: proxyHeadersOf(call),
  } as const;
  const { client, holdsToken } = call.entrance;
  const socket = call.switchProtocols(`200 ${ESTABLISHED}`, []);
  const firstByte = await peek(socket);
  if (firstByte === undefined) return void socket.destroy();
  if (firstByte !== TLS_HANDSHAKE_RECORD)
    return services.accept(socket, { door, client, holdsToken, secure: false });
  try {
    const context = await services.contextFor(endpoint.hostname);
    if (socket.destroyed) return;
    const secured = await acceptTls(socket, context).catch(explainHandshake);
    services.accept(secured, { door, client, holdsToken, secure: true });
  } catch (error) {
    socket.destroy();
    services.recorder.observer?.onFailedHandshake(endpoint.host);
    services.logger.warn(
      { client, tunnel: endpoint.host },
      `No TLS in the tunnel to ${endpoint.host}. ${errorMessage(error)}`,
    );
  }
}

/**
 * Returns the first byte that the client sends and leaves it unread, or undefined if none comes in
 * time.
 */
function peek(socket: Socket): Promise<number | undefined> {
  return new Promise((resolve) => {
    const finish = (chunk?: Buffer): void => {
      clearTimeout(timer);
      socket.pause().off("data", finish).off("end", giveUp).off("close", giveUp);
      if (chunk) socket.unshift(chunk);
      resolve(chunk?.[0]);
    };
    const giveUp = (): void => finish();
    const timer = setTimeout(giveUp, HANDSHAKE_TIMEOUT_MS);
    socket.on("data", finish).on("end", giveUp).on("close", giveUp).resume();
  });
}

function explainHandshake(error: unknown): never {
  throw new Error(describeHandshakeFailure(error));
}
