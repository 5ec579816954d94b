import type { Socket } from "node:net";
import type { Endpoint } from "../endpoint.js";
import { NetworkFailure } from "../failure/failure.js";
import { dial } from "./dial.js";
import { askSystem } from "./lookup.js";

/** Says whether an address and port belong to one of this process's own listeners. */
export type LoopCheck = (address: string, port: number, localAddress?: string) => boolean;

/** Makes a TCP connection, and fails before any byte is sent if it would be a loop. */
export async function connectDirectly(
  endpoint: Endpoint,
  signal: AbortSignal,
  isLoop?: LoopCheck,
  lookUp = (): Promise<string[]> => askSystem(endpoint.hostname),
): Promise<Socket> {
  const socket = await dial(lookUp, endpoint.port, signal);
  // Only the connected socket knows where a name really led.
  const { remoteAddress = "", remotePort = 0, localAddress } = socket;
  if (!isLoop?.(remoteAddress, remotePort, localAddress)) return socket;
  socket.destroy();
  throw loopFailure(endpoint);
}

export function loopFailure({ host }: Endpoint): NetworkFailure {
  return new NetworkFailure(
    "proxy_loop",
    `${host} is one of Countersign's own listeners. Point the request, "url", "connectTo" or "proxy" elsewhere.`,
  );
}
