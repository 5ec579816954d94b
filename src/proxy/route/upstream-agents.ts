import type { Upstream } from "../../config/types.js";
import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import type { Endpoint } from "../../net/endpoint.js";
import { LruMap } from "../../platform/lru-map.js";

/** A wildcard stands for any number of hosts, so only those that were used last keep connections. */
const MAX_HOSTS = 64;

/** One upstream's keep-alive connections, to the host of its url and to its further hosts. */
export class UpstreamAgents {
  readonly #agents = new LruMap<string, EndpointAgent>(MAX_HOSTS, (agent) => agent.retire());
  readonly #create: (endpoint: Endpoint) => EndpointAgent;
  #isRetired = false;

  constructor({ endpoint, transport }: Upstream, isLoop: LoopCheck) {
    this.#create = (host) => new EndpointAgent(host, transport, isLoop);
    this.agentFor(endpoint);
  }

  agentFor(endpoint: Endpoint): EndpointAgent {
    const known = this.#agents.get(endpoint.origin);
    if (known) return known;
    const agent = this.#create(endpoint);
    if (this.#isRetired) agent.retire();
    this.#agents.set(endpoint.origin, agent);
    return agent;
  }

  retire(): void {
    this.#isRetired = true;
    for (const agent of this.#agents.values()) agent.retire();
  }

  destroy(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }
}
