/**
 * Connecting to a host that has several addresses (RFC 8305). Node's own way gives an address up
 * when it starts on the next, so it never reaches a distant host whose last address is dead.
 */
import dns from "node:dns";
import { connect, isIP, type Socket } from "node:net";
import { errorCode } from "../../platform/errors.js";

const HEAD_START_MS = 250;

/** These say only that this machine has no use of one address family. */
const NO_ROUTE = /^(?:ENETUNREACH|EHOSTUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT)$/;

/** Gives the first connection that is made. Once it has, `signal` has no hold on it. */
export function dial(hostname: string, port: number, signal: AbortSignal): Promise<Socket> {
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
    addressesOf(hostname)
      .then((addresses) => {
        untried = addresses;
        if (!signal.aborted) tryNext();
      })
      .catch(fail);
  });
}

async function addressesOf(hostname: string): Promise<string[]> {
  if (isIP(hostname)) return [hostname];
  // As in Node, since Windows would not find localhost with this hint while it is offline.
  const hints = process.platform === "win32" ? 0 : dns.ADDRCONFIG;
  const found = await new Promise<dns.LookupAddress[]>((resolve, reject) =>
    dns.lookup(hostname, { all: true, hints }, (error, all) =>
      error ? reject(error) : resolve(all),
    ),
  );
  // The families take turns, so that a dead one costs a single head start (section 4).
  const preferred = found.filter(({ family }) => family === found[0]?.family);
  const others = found.filter((each) => !preferred.includes(each));
  return found
    .flatMap((_, turn) => [preferred[turn], others[turn]])
    .flatMap((each) => each?.address ?? []);
}
