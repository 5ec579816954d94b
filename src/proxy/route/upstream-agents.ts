import type { Upstream } from "../../config/types.js";
import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import type { Transport } from "../../net/connection/transport.js";
import type { Endpoint } from "../../net/endpoint.js";
import { LruMap } from "../../platform/lru-map.js";

/** A wildcard stands for any number of hosts, so only those that were used last keep connections. */
const MAX_FURTHER_HOSTS = 64;

/** One upstream's keep-alive connections, to the host of its url and to its further hosts. */
export class UpstreamAgents {
  readonly #own: EndpointAgent;
  readonly #further = new LruMap<string, EndpointAgent>(MAX_FURTHER_HOSTS, (agent) =>
    agent.retire(),
  );
  readonly #transport: Transport;
  readonly #isLoop: LoopCheck;
  #isRetired = false;

  constructor({ endpoint, transport }: Upstream, isLoop: LoopCheck) {
    this.#own = new EndpointAgent(endpoint, transport, isLoop);
    this.#transport = transport;
    this.#isLoop = isLoop;
  }

  agentFor(endpoint: Endpoint): EndpointAgent {
    if (endpoint.origin === this.#own.endpoint.origin) return this.#own;
    const agent =
      this.#further.get(endpoint.origin) ??
      new EndpointAgent(endpoint, this.#transport, this.#isLoop);
    if (this.#isRetired) agent.retire();
    this.#further.set(endpoint.origin, agent);
    return agent;
  }

  retire(): void {
    this.#isRetired = true;
    for (const agent of [this.#own, ...this.#further.values()]) agent.retire();
  }

  destroy(): void {
    for (const agent of [this.#own, ...this.#further.values()]) agent.destroy();
  }
}
