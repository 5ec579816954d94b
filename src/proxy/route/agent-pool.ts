import type { EndpointAgent } from "../../net/connection/agent.js";
import type { Endpoint } from "../../net/endpoint.js";
import { LruMap } from "../../platform/lru-map.js";

/** Keep-alive connections, with one agent for each of the origins that were used last. */
export class AgentPool {
  readonly #agents: LruMap<string, EndpointAgent>;
  readonly #create: (endpoint: Endpoint) => EndpointAgent;
  #isRetired = false;

  constructor(maxOrigins: number, create: (endpoint: Endpoint) => EndpointAgent) {
    this.#agents = new LruMap(maxOrigins, (agent) => agent.retire());
    this.#create = create;
  }

  agentFor(endpoint: Endpoint): EndpointAgent {
    const known = this.#agents.get(endpoint.origin);
    if (known) return known;
    const agent = this.#isRetired ? this.singleUse(endpoint) : this.#create(endpoint);
    this.#agents.set(endpoint.origin, agent);
    return agent;
  }

  /** Returns an agent that keeps no connection. */
  singleUse(endpoint: Endpoint): EndpointAgent {
    const agent = this.#create(endpoint);
    agent.retire();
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
