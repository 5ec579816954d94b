import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import { AgentPool } from "./agent-pool.js";
import type { UpstreamTable } from "./upstream-table.js";

export const MAX_PASSING_ORIGINS = 32;
const MAX_IDLE_PER_ORIGIN = 128;

/** Returns the connections for requests that pass unsigned. */
export function passingAgents(upstreams: UpstreamTable, isLoop: LoopCheck): AgentPool {
  return new AgentPool(MAX_PASSING_ORIGINS, (endpoint) => {
    // Outside an upstream's path its host is reached in the same way, but without its identity.
    const transport = upstreams.at(endpoint)?.upstream.transport;
    const anonymous = transport && { ...transport, cert: undefined, key: undefined };
    const agent = new EndpointAgent(endpoint, anonymous, isLoop);
    agent.maxFreeSockets = MAX_IDLE_PER_ORIGIN;
    return agent;
  });
}
