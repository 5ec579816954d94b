import { withoutBrackets } from "../http/url.js";

/** Where a connection goes. */
export interface Endpoint {
  readonly secure: boolean;
  readonly origin: string;
  /** The value of the Host header. */
  readonly host: string;
  /** In lower case, and without brackets around an IPv6 address. */
  readonly hostname: string;
  readonly port: number;
  readonly hasDefaultPort: boolean;
}

const AUTHORITY = /^(?:\[[0-9a-f:.]+\]|[a-z0-9._~-]+)(?::\d{0,5})?$/i;

export function endpointOf(httpUrl: string): Endpoint {
  const url = new URL(httpUrl);
  const secure = url.protocol === "https:";
  const defaultPort = secure ? 443 : 80;
  return {
    secure,
    origin: url.origin,
    host: url.host,
    hostname: withoutBrackets(url.hostname),
    port: url.port === "" ? defaultPort : Number(url.port),
    hasDefaultPort: url.port === "",
  };
}

/** Reads `host` or `host:port` as a client sent it; undefined when it is anything else. */
export function parseAuthority(authority: string, secure: boolean): Endpoint | undefined {
  const url = `${secure ? "https" : "http"}://${authority}`;
  return AUTHORITY.test(authority) && URL.canParse(url) ? endpointOf(url) : undefined;
}

export function joinHostAndPort(hostname: string, port: number): string {
  return hostname.includes(":") ? `[${hostname}]:${port}` : `${hostname}:${port}`;
}

/** Returns a host name without its final dot, since both forms name the same host. */
export function canonicalHostname(hostname: string): string {
  return hostname.endsWith(".") ? hostname.slice(0, -1) : hostname;
}
