import { canonicalHostname, type Endpoint, endpointOf } from "../endpoint.js";
import { findListed } from "../sites.js";

export const HANDSHAKE_TIMEOUT_MS = 10_000;

/** The address of `listen.interceptPort`, to which the hosts file may send the upstreams' names. */
export interface Interception {
  readonly host: string;
  readonly port: number;
}

/** How to reach an upstream. Certificates and keys are PEM text. */
export interface Transport {
  /** The upstream's own. Its token endpoints may be elsewhere, and have the same transport. */
  readonly endpoint?: Endpoint | undefined;
  /** The further hosts that `connectTo` applies to. */
  readonly hosts?: readonly Endpoint[] | undefined;
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
  readonly insecure?: boolean | undefined;
  readonly legacy?: boolean | undefined;
  readonly proxy?: string | undefined;
  /** `host:port` to connect to in place of `endpoint` and `hosts`, and of no other. */
  readonly connectTo?: string | undefined;
  readonly lenientHttp?: boolean | undefined;
  readonly interception?: Interception | undefined;
  /** A remote API chose the other hosts, so none of their names may resolve to this machine. */
  readonly refusesLoopback?: boolean | undefined;
}

export function isUpstreamsOwn({ hostname, port }: Endpoint, transport?: Transport): boolean {
  const own = transport?.endpoint;
  return own?.port === port && canonicalHostname(own.hostname) === canonicalHostname(hostname);
}

/** Returns the place that a connection for `endpoint` is made to. */
export function destinationOf(endpoint: Endpoint, transport?: Transport): Endpoint {
  const { connectTo, hosts = [] } = transport ?? {};
  const isDiverted =
    connectTo && (isUpstreamsOwn(endpoint, transport) || findListed(hosts, endpoint));
  return isDiverted ? endpointOf(`http://${connectTo}`) : endpoint;
}
