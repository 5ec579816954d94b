import type { Socket } from "node:net";
import type { Upstream } from "../../config/types.js";
import { Listener } from "../../net/server/listen.js";
import { portKey } from "../route/upstream-table.js";

/** The listeners of the upstreams that have a port of their own. */
export class UpstreamPorts {
  readonly #host: string;
  readonly #accept: (socket: Socket, key: string) => void;
  #listeners = new Map<string, Listener>();

  constructor(host: string, accept: (socket: Socket, key: string) => void) {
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
  async update(upstreams: Iterable<Upstream>): Promise<void> {
    const next = new Map<string, Listener>();
    try {
      for (const upstream of upstreams) {
        const key = portKey(upstream);
        if (key !== undefined)
          next.set(key, this.#listeners.get(key) ?? (await this.#open(upstream, key)));
      }
    } catch (error) {
      closeExcept(next, this.#listeners);
      throw error;
    }
    closeExcept(this.#listeners, next);
    this.#listeners = next;
  }

  #open({ name, port = 0 }: Upstream, key: string): Promise<Listener> {
    const options = { host: this.#host, port, setting: `"upstreams.${name}.port"` };
    return Listener.open(options, (socket) => this.#accept(socket, key));
  }
}

function closeExcept(listeners: Map<string, Listener>, kept: Map<string, Listener>): void {
  for (const [key, listener] of listeners) {
    if (!kept.has(key)) listener.close();
  }
}
