import type { Upstream } from "../../config/types.js";
import { isWithin } from "../../http/url.js";
import { EndpointAgent } from "../../net/connection/agent.js";
import type { LoopCheck } from "../../net/connection/connect.js";
import { canonicalHostname, type Endpoint } from "../../net/endpoint.js";
import { upstreamSecrets } from "../../secrets/upstream-secrets.js";

/** An upstream, with what serving it takes. */
export interface Served {
  readonly upstream: Upstream;
  readonly agent: EndpointAgent;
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
  readonly #agents = new Map<string, EndpointAgent>();

  /** Takes over the connections of `previous` that still lead to the same place in the same way. */
  constructor(
    upstreams: ReadonlyMap<string, Upstream>,
    commonSecrets: readonly string[],
    isLoop: LoopCheck,
    previous?: UpstreamTable,
  ) {
    const inherited = previous ? previous.#agents : new Map<string, EndpointAgent>();
    for (const upstream of upstreams.values()) {
      const { name, endpoint, transport } = upstream;
      const agentKey = JSON.stringify([name, endpoint.origin, transport]);
      const agent = inherited.get(agentKey) ?? new EndpointAgent(endpoint, transport, isLoop);
      this.#agents.set(agentKey, agent);
      this.#add({ upstream, agent, secrets: [...commonSecrets, ...upstreamSecrets(upstream)] });
    }
    for (const [key, agent] of inherited) {
      if (!this.#agents.has(key)) agent.retire();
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
    return undefined;
  }

  /**
   * Returns the upstreams with the longest base path that holds `path`, in the order of the config.
   */
  bestMatches(endpoint: Endpoint, path: string): readonly Served[] {
    let best: readonly Served[] = [];
    for (const key of siteKeys(endpoint)) {
      const site = this.#sites.get(key);
      const found = site ? longestMatch(site, path) : [];
      if (baseLength(found) > baseLength(best)) best = found;
    }
    return best;
  }

  #add(served: Served): void {
    const { upstream } = served;
    this.#byName.set(upstream.name, served);
    const key = portKey(upstream);
    if (key !== undefined) this.#byPortKey.set(key, served);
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

export function serves({ upstream }: Served, endpoint: Endpoint, path: string): boolean {
  return isSameSite(upstream.endpoint, endpoint) && isWithin(path, upstream.basePath);
}

export function isSameSite(one: Endpoint, other: Endpoint): boolean {
  const keys = siteKeys(one);
  return siteKeys(other).some((key) => keys.includes(key));
}

/**
 * Returns the keys under which an endpoint is looked up. Two endpoints match if their ports are the
 * same, or if each is its scheme's default.
 */
function siteKeys({ hostname, port, hasDefaultPort }: Endpoint): string[] {
  const name = canonicalHostname(hostname);
  return hasDefaultPort ? [`${name} default`, `${name} ${port}`] : [`${name} ${port}`];
}

function longestMatch({ byBasePath, longestBasePath }: Site, path: string): readonly Served[] {
  let end = path.length <= longestBasePath ? path.length : path.lastIndexOf("/", longestBasePath);
  for (; end > 0; end = path.lastIndexOf("/", end - 1)) {
    const found = byBasePath.get(path.slice(0, end));
    if (found) return found;
  }
  return byBasePath.get("") ?? [];
}

function baseLength([first]: readonly Served[]): number {
  return first ? first.upstream.basePath.length : -1;
}
