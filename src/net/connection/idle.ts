/**
 * A kept connection can die without a FIN or a reset, and the risk grows while it is idle. TCP
 * keep-alive finds most such connections. These rules cover the rest.
 */
import type { Agent } from "node:http";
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
  readonly #agent: Agent;
  readonly #idleSince = new WeakMap<Duplex, number>();
  #ticker: NodeJS.Timeout | undefined;
  #lastTick = 0;
  #slowUntil = 0;

  constructor(agent: Agent) {
    this.#agent = agent;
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
    if (this.#hasSlept()) this.close();
    // The agent hands out the connection that was used last, so all the others are older.
    const next = this.#sockets().at(-1);
    const now = Date.now();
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

  /** Returns the idle connections. The agent has one endpoint, and so at most one list of them. */
  #sockets(): readonly Duplex[] {
    return Object.values(this.#agent.freeSockets)[0] ?? [];
  }

  /** Looks for missed ticks, since the monotonic clock stops during sleep on only some systems. */
  #hasSlept(): boolean {
    return Math.abs(Date.now() - this.#lastTick) > 3 * TICK_MS;
  }

  #tick(): void {
    if (this.#hasSlept()) this.close();
    this.#lastTick = Date.now();
    if (this.#sockets().length > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }
}
