import { lacksAddress } from "../config/incomplete.js";
import type { Access, Config, Limits, Upstream } from "../config/types.js";
import { isLoopback } from "../net/addresses.js";
import type { LoopCheck } from "../net/connection/connect.js";
import { canonicalHostname } from "../net/endpoint.js";
import type { AgentPool } from "./route/agent-pool.js";
import { CookieOwners } from "./route/cookie-owners.js";
import { passingAgents } from "./route/passing-agents.js";
import { UpstreamTable } from "./route/upstream-table.js";

/** What the pipeline needs of one config. A reload replaces it whole. */
export interface Rules {
  readonly access: Access;
  readonly limits: Limits;
  readonly passesUnmatched: boolean;
  /** An incomplete upstream whose address is not known yet, so that any request may be meant for it. */
  readonly unplaced: Upstream | undefined;
  readonly upstreams: UpstreamTable;
  /** The host names that get a certificate on the intercept port, with wildcards. */
  readonly interceptedNames: ReadonlySet<string>;
  readonly passing: AgentPool;
  /** Every secret in the config, for masking a request that has no upstream. */
  readonly secrets: readonly string[];
  readonly isLoop: LoopCheck;
  readonly cookieOwners: CookieOwners;
}

export function createRules(
  config: Config,
  listenHost: string,
  isLoop: LoopCheck,
  previous?: Rules,
): Rules {
  const common = [config.access.token, config.dashboard?.token].flatMap((token) => token || []);
  const upstreams = new UpstreamTable(config.upstreams, common, isLoop, previous?.upstreams);
  const endpoints = [...config.upstreams.values()].flatMap((it) => [it.endpoint, ...it.hosts]);
  previous?.passing.retire();
  return {
    access: config.access,
    limits: config.limits,
    passesUnmatched: config.unmatched ? config.unmatched === "pass" : isLoopback(listenHost),
    unplaced: [...config.upstreams.values()].find(lacksAddress),
    upstreams,
    interceptedNames: new Set(endpoints.map(({ hostname }) => canonicalHostname(hostname))),
    passing: passingAgents(upstreams, isLoop),
    secrets: [...new Set([...common, ...upstreams.all().flatMap(({ secrets }) => secrets)])],
    isLoop,
    cookieOwners: previous?.cookieOwners ?? new CookieOwners(),
  };
}
