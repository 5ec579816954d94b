import type { Socket } from "node:net";
import type { Config, Upstream } from "../../config/types.js";
import { Listener } from "../../net/server/listen.js";
import { portKey } from "../route/upstream-table.js";

type Accept = (socket: Socket) => void;

export interface PortHandlers {
  readonly onUpstreamPort: (socket: Socket, key: string) => void;
  readonly onInterceptPort: Accept;
}

/** The listeners that a reload can open and close: the upstreams' own, and the intercept port. */
export class FurtherPorts {
  readonly #host: string;
  readonly #handlers: PortHandlers;
  #listeners = new Map<string, Listener>();
  #intercept: Listener | undefined;

  constructor(host: string, handlers: PortHandlers) {
    this.#host = host;
    this.#handlers = handlers;
  }

  get intercept(): Listener | undefined {
    return this.#intercept;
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
    const open = async (key: string, port: number, name: string, accept: Accept): Promise<void> => {
      const options = { host: this.#host, port, setting: `"${name}"` };
      next.set(key, this.#listeners.get(key) ?? (await Listener.open(options, accept)));
    };
    const { onUpstreamPort, onInterceptPort } = this.#handlers;
    const interceptKey = `intercept ${interceptPort}`;
    try {
      for (const upstream of upstreams.values()) {
        const { name, port = 0 } = upstream;
        const key = portKey(upstream);
        if (key !== undefined)
          await open(key, port, `upstreams.${name}.port`, (socket) => onUpstreamPort(socket, key));
      }
      if (interceptPort !== undefined)
        await open(interceptKey, interceptPort, "listen.interceptPort", onInterceptPort);
    } catch (error) {
      closeExcept(next, this.#listeners);
      throw error;
    }
    closeExcept(this.#listeners, next);
    this.#listeners = next;
    this.#intercept = next.get(interceptKey);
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
