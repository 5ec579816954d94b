/**
 * Connecting to a host that has several addresses (RFC 8305). Node's own way gives an address up
 * when it starts on the next, so it never reaches a distant host whose last address is dead.
 */
import { connect, isIP, type Socket } from "node:net";
import { errorCode } from "../../platform/errors.js";

const HEAD_START_MS = 250;

/** These say only that this machine has no use of one address family. */
const NO_ROUTE = /^(?:ENETUNREACH|EHOSTUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT)$/;

/** Returns the first connection that is made. From then on, `signal` has no effect on it. */
export function dial(
  lookUp: () => Promise<string[]>,
  port: number,
  signal: AbortSignal,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const pending = new Set<Socket>();
    let untried: string[] = [];
    let failure: unknown;
    let timer: NodeJS.Timeout | undefined;

    function stop(): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", onAbort);
      for (const socket of pending) socket.destroy();
    }
    function fail(error: unknown): void {
      stop();
      reject(error);
    }
    function onAbort(): void {
      fail(signal.reason);
    }
    function tryNext(): void {
      clearTimeout(timer);
      const host = untried.shift();
      if (host === undefined) {
        if (pending.size === 0) fail(failure);
        return;
      }
      const socket = connect({ host, port, noDelay: true });
      pending.add(socket);
      socket.on("error", (error) => {
        if (!pending.delete(socket)) return;
        if (failure === undefined || NO_ROUTE.test(errorCode(failure) ?? "")) failure = error;
        tryNext();
      });
      socket.once("connect", () => {
        pending.delete(socket);
        stop();
        resolve(socket);
      });
      if (untried.length > 0) timer = setTimeout(tryNext, HEAD_START_MS);
    }

    signal.addEventListener("abort", onAbort);
    lookUp()
      .then((addresses) => {
        untried = interleave(addresses);
        if (!signal.aborted) tryNext();
      })
      .catch(fail);
  });
}

/** Lets the address families take turns, so that a dead one costs a single head start (section 4). */
function interleave(addresses: readonly string[]): string[] {
  const preferred = addresses.filter((each) => isIP(each) === isIP(addresses[0] ?? ""));
  const others = addresses.filter((each) => !preferred.includes(each));
  return addresses.flatMap((_, turn) => [preferred[turn] ?? [], others[turn] ?? []].flat());
}
