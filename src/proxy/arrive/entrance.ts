import type { Transaction } from "../../traffic/transaction.js";

/** What a client says to the proxy, as opposed to the upstream. */
export interface ProxyHeaders {
  /** The Countersign-Token header and the proxy password. */
  readonly tokens: readonly string[];
  readonly proxyUser: string | undefined;
  /** The Countersign-Upstream header. */
  readonly upstream: string | undefined;
}

export type Door =
  | { readonly kind: "main" }
  /** `key` finds the upstream anew for each request, since a reload can give its port away. */
  | { readonly kind: "port"; readonly key: string }
  /** The proxy headers are those of the CONNECT request. */
  | { readonly kind: "tunnel"; readonly authority: string; readonly proxyHeaders: ProxyHeaders }
  /** `hostname` is the name that the client asked for in the TLS handshake. */
  | { readonly kind: "intercept"; readonly hostname: string }
  | { readonly kind: "replay"; recorded(transaction: Transaction): void };

/** How a connection came in. It holds for every request on it. */
export interface Entrance {
  readonly door: Door;
  /** The peer's IP address. */
  readonly client: string;
  readonly secure: boolean;
  /** Whether the peer is known to hold the access token, although it cannot send it. */
  readonly holdsToken?: (() => boolean) | undefined;
}
