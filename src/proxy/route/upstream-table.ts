import type { Upstream } from "../../config/types.js";
import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import type { Endpoint } from "../../net/endpoint.js";
import { listKeys, siteKeys } from "../../net/sites.js";
import { AgentPool } from "./agent-pool.js";

/** A wildcard stands for any number of hosts, so only those that were used last keep connections. */
const MAX_HOSTS = 64;

/** An upstream, with what serving it takes. */
export interface Served {
  readonly upstream: Upstream;
  readonly agents: AgentPool;
  readonly secrets: readonly string[];
}

/** The upstreams at one host and port. */
interface Site {
  readonly first: Served;
  readonly byBasePath: Map<string, Served[]>;
  longestBasePath: number;
}

/** Finds upstreams by name, port or URL, in a time that does not grow with their number. */
export class UpstreamTable {
  readonly #byName = new Map<string, Served>();
  readonly #byPortKey = new Map<string, Served>();
  readonly #sites = new Map<string, Site>();
  /** The upstreams that list a host, which may be a wildcard, in their `hosts`. */
  readonly #byListedHost = new Map<string, Served[]>();
  readonly #agents = new Map<string, AgentPool>();

  /** Takes over the connections of `previous` that still lead to the same place in the same way. */
  constructor(
    upstreams: ReadonlyMap<string, Upstream>,
    commonSecrets: readonly string[],
    isLoop: LoopCheck,
    previous?: UpstreamTable,
  ) {
    const inherited = previous ? previous.#agents : new Map<string, AgentPool>();
    for (const upstream of upstreams.values()) {
      const { name, endpoint, transport } = upstream;
      const agentKey = JSON.stringify([name, endpoint.origin, transport]);
      const create = (host: Endpoint) => new EndpointAgent(host, transport, isLoop);
      const agents = inherited.get(agentKey) ?? new AgentPool(MAX_HOSTS, create);
      agents.agentFor(endpoint);
      this.#agents.set(agentKey, agents);
      this.#add({ upstream, agents, secrets: [...commonSecrets, ...upstream.secrets] });
    }
    for (const [key, agents] of inherited) {
      if (!this.#agents.has(key)) agents.retire();
    }
  }

  get size(): number {
    return this.#byName.size;
  }

  all(): Served[] {
    return [...this.#byName.values()];
  }

  named(name: string): Served | undefined {
    return this.#byName.get(name);
  }

  onPort(key: string): Served | undefined {
    return this.#byPortKey.get(key);
  }

  /** Returns any upstream at this host and port, whatever its path. */
  at(endpoint: Endpoint): Served | undefined {
    for (const key of siteKeys(endpoint)) {
      const site = this.#sites.get(key);
      if (site) return site.first;
    }
    return this.#listings(endpoint)[0]?.[0];
  }

  /** Returns the first group of `matches`. */
  bestMatches(endpoint: Endpoint, path: string): readonly Served[] {
    return this.matches(endpoint, path)[0] ?? [];
  }

  /**
   * Returns the upstreams that serve an address, in groups that match equally well: by their url,
   * with the longest path first, then by a listed name, and then by a wildcard.
   */
  matches(endpoint: Endpoint, path: string): (readonly Served[])[] {
    const groups: Served[][] = [];
    for (const key of siteKeys(endpoint)) {
      const site = this.#sites.get(key);
      if (site) groups.push(...matchesAt(site, path));
    }
    if (groups.length > 1) groups.sort((one, other) => baseLength(other) - baseLength(one));
    groups.push(...this.#listings(endpoint));
    return groups;
  }

  #listings(endpoint: Endpoint): Served[][] {
    if (this.#byListedHost.size === 0) return [];
    return listKeys(endpoint)
      .map((key) => this.#byListedHost.get(key))
      .filter((listing) => listing !== undefined);
  }

  #add(served: Served): void {
    const { upstream } = served;
    this.#byName.set(upstream.name, served);
    const key = portKey(upstream);
    if (key !== undefined) this.#byPortKey.set(key, served);
    for (const hostKey of new Set(upstream.hosts.flatMap(siteKeys))) {
      const listing = this.#byListedHost.get(hostKey) ?? [];
      listing.push(served);
      this.#byListedHost.set(hostKey, listing);
    }
    for (const siteKey of siteKeys(upstream.endpoint)) {
      const site: Site = this.#sites.get(siteKey) ?? {
        first: served,
        byBasePath: new Map(),
        longestBasePath: 0,
      };
      const tied = site.byBasePath.get(upstream.basePath) ?? [];
      tied.push(served);
      site.byBasePath.set(upstream.basePath, tied);
      site.longestBasePath = Math.max(site.longestBasePath, upstream.basePath.length);
      this.#sites.set(siteKey, site);
    }
  }
}

/**
 * Returns the key of an upstream's own listener. A picked port belongs to its upstream, and a set
 * one to nobody.
 */
export function portKey({ name, port }: Upstream): string | undefined {
  return port === 0 ? `:${name}` : port?.toString();
}

function matchesAt({ byBasePath, longestBasePath }: Site, path: string): Served[][] {
  const found = [byBasePath.get("")];
  let end = path.length <= longestBasePath ? path.length : path.lastIndexOf("/", longestBasePath);
  for (; end > 0; end = path.lastIndexOf("/", end - 1))
    found.push(byBasePath.get(path.slice(0, end)));
  return found.filter((group) => group !== undefined);
}

function baseLength([first]: readonly Served[]): number {
  return first ? first.upstream.basePath.length : -1;
}
