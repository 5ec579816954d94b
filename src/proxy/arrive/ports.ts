import type { Socket } from "node:net";
import type { Config, Upstream } from "../../config/types.js";
import { Listener } from "../../net/server/listen.js";
import { portKey } from "../route/upstream-table.js";

/** Takes a connection. `key` is an upstream's `portKey`, or undefined on the intercept port. */
type Accept = (socket: Socket, key: string | undefined) => void;

/** The listeners that a reload can open and close: the upstreams' own, and the intercept port. */
export class FurtherPorts {
  readonly #host: string;
  readonly #accept: Accept;
  #listeners = new Map<string, Listener>();
  interceptPort: number | undefined;

  constructor(host: string, accept: Accept) {
    this.#host = host;
    this.#accept = accept;
  }

  all(): Listener[] {
    return [...this.#listeners.values()];
  }

  of(upstream: Upstream): Listener | undefined {
    return this.#listeners.get(portKey(upstream) ?? "");
  }

  /** Opens the ports that are new and closes those that are gone, or else changes nothing. */
  async update({ upstreams, listen: { interceptPort } }: Config): Promise<void> {
    const next = new Map<string, Listener>();
    const interceptKey = `intercept ${interceptPort}`;
    const open = async (port: number, name: string, key?: string): Promise<void> => {
      const options = { host: this.#host, port, setting: `"${name}"` };
      const listener =
        this.#listeners.get(key ?? interceptKey) ??
        (await Listener.open(options, (socket) => this.#accept(socket, key)));
      next.set(key ?? interceptKey, listener);
    };
    try {
      for (const upstream of upstreams.values()) {
        const { name, port } = upstream;
        if (port !== undefined) await open(port, `upstreams.${name}.port`, portKey(upstream));
      }
      if (interceptPort !== undefined) await open(interceptPort, "listen.interceptPort");
    } catch (error) {
      closeExcept(next, this.#listeners);
      throw error;
    }
    closeExcept(this.#listeners, next);
    this.#listeners = next;
    this.interceptPort = next.get(interceptKey)?.port;
  }

  close(): void {
    for (const listener of this.#listeners.values()) listener.close();
    this.#listeners.clear();
  }
}

function closeExcept(listeners: Map<string, Listener>, kept: Map<string, Listener>): void {
  for (const [key, listener] of listeners) {
    if (!kept.has(key)) listener.close();
  }
}
