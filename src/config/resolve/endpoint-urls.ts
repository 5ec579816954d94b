import { isLoopback } from "../../net/addresses.js";
import { endpointOf } from "../../net/endpoint.js";

/**
 * Makes an endpoint's URL absolute. A token endpoint may be given as a path on the upstream's host.
 * An empty one is not set.
 */
export function absoluteUrl(written: string | undefined, upstreamUrl: string): string | undefined {
  if (!written) return undefined;
  return written.startsWith("/") ? endpointOf(upstreamUrl).origin + written : written;
}

/** Tells whether a request to this URL crosses the network unencrypted. */
export function isExposedHttp(url: string | undefined): boolean {
  if (!url) return false;
  const { secure, hostname } = endpointOf(url);
  return !secure && !isLoopback(hostname);
}
