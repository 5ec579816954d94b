import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import type { Transport } from "../../net/connection/transport.js";
import type { Endpoint } from "../../net/endpoint.js";
import { LruMap } from "../../platform/lru-map.js";

export const MAX_PASSING_ORIGINS = 32;
const MAX_IDLE_PER_ORIGIN = 128;

/** These log in a whole connection, which no other client may then be given (RFC 4559 section 6). */
const BINDS_CONNECTION = /^(?:NTLM|Negotiate)\b/i;

/** Keep-alive connections for requests that pass unsigned, to the origins that were used last. */
export class PassingAgents {
  readonly #isLoop: LoopCheck;
  readonly #agents = new LruMap<string, EndpointAgent>(MAX_PASSING_ORIGINS, (agent) =>
    agent.retire(),
  );
  #isRetired = false;

  constructor(isLoop: LoopCheck) {
    this.#isLoop = isLoop;
  }

  /**
   * Returns the agent for a request that passes unsigned. `transport` is that of an upstream on the
   * same host, if there is one.
   */
  agentFor(
    endpoint: Endpoint,
    transport: Transport | undefined,
    authorization = "",
  ): EndpointAgent {
    if (this.#isRetired || BINDS_CONNECTION.test(authorization)) {
      const single = this.#create(endpoint, transport);
      single.retire();
      return single;
    }
    const agent = this.#agents.get(endpoint.origin) ?? this.#create(endpoint, transport);
    this.#agents.set(endpoint.origin, agent);
    return agent;
  }

  retire(): void {
    this.#isRetired = true;
    for (const agent of this.#agents.values()) agent.retire();
  }

  #create(endpoint: Endpoint, transport: Transport | undefined): EndpointAgent {
    // Outside an upstream's path its host is reached in the same way, but without its identity.
    const anonymous = transport && { ...transport, cert: undefined, key: undefined };
    const agent = new EndpointAgent(endpoint, anonymous, this.#isLoop);
    agent.maxFreeSockets = MAX_IDLE_PER_ORIGIN;
    return agent;
  }
}
