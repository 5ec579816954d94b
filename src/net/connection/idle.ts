/**
 * A kept connection can die without a FIN or a reset, and the risk grows while it is idle. TCP
 * keep-alive finds most such connections. These rules cover the rest.
 */
import type { Duplex } from "node:stream";

/** A connection that has been idle for longer than this is called old. */
export const OLD_AFTER_MS = 30_000;

/** An old connection that stays silent for this long after a request is treated as dead. */
export const SILENCE_LIMIT_MS = 8000;

/** How long one slow response keeps requests away from old connections. */
export const SLOW_MEMORY_MS = 60 * 60 * 1000;

const TICK_MS = 2000;

/** Decides which of an agent's idle connections a request may use. */
export class IdleConnections {
  readonly #sockets: () => readonly Duplex[];
  readonly #idleSince = new WeakMap<Duplex, number>();
  #ticker: NodeJS.Timeout | undefined;
  #lastTick = 0;
  #slowUntil = 0;

  /** `sockets` returns the idle connections, with the one that was used last at the end. */
  constructor(sockets: () => readonly Duplex[]) {
    this.#sockets = sockets;
  }

  /** Notes that a connection has become idle. */
  add(socket: Duplex): void {
    this.#idleSince.set(socket, Date.now());
    if (this.#ticker) return;
    this.#lastTick = Date.now();
    this.#ticker = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  /**
   * Closes the idle connections if the next request must not use them, and returns whether it will
   * get an old one. Only a request that can be given up and sent again may take that risk.
   */
  screen(isSafeToRepeat: () => boolean): boolean {
    const now = Date.now();
    if (this.#hasSlept(now)) this.close();
    // The agent hands out the connection that was used last, so all the others are older.
    const next = this.#sockets().at(-1);
    if (!next || next.destroyed || now - (this.#idleSince.get(next) ?? 0) <= OLD_AFTER_MS)
      return false;
    if (now >= this.#slowUntil && isSafeToRepeat()) return true;
    this.close();
    return false;
  }

  /** Notes how long a response took, since a slow server cannot be told from a dead connection. */
  noteWait(milliseconds: number): void {
    if (milliseconds > SILENCE_LIMIT_MS / 2) this.#slowUntil = Date.now() + SLOW_MEMORY_MS;
  }

  /** Closes every idle connection. */
  close(): void {
    for (const socket of this.#sockets()) socket.destroy();
  }

  /** Looks for missed ticks, since the monotonic clock stops during sleep on only some systems. */
  #hasSlept(now: number): boolean {
    return Math.abs(now - this.#lastTick) > 3 * TICK_MS;
  }

  #tick(): void {
    const now = Date.now();
    if (this.#hasSlept(now)) this.close();
    this.#lastTick = now;
    if (this.#sockets().length > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }
}
