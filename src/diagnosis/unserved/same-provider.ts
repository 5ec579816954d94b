/** Guesses which upstream a host belongs with. It is for advice, and never decides where credentials go. */

import type * as Tldts from "tldts";
import { schemeOf } from "../../auth/schemes.js";
import { presetHosts } from "../../config/presets/apply.js";
import { loadPreset, presetNames } from "../../config/presets/presets.js";
import type { Upstream } from "../../config/types.js";
import type { Endpoint } from "../../net/endpoint.js";
import { wildcardFor } from "../../net/sites.js";
import { packageOnDemand } from "../../platform/on-demand.js";

/** Returns the upstream that is on this host or gets its tokens there, or else one of the same provider. */
export function upstreamOfProvider(
  { host, hostname }: Endpoint,
  upstreams: readonly Upstream[],
): Upstream | undefined {
  const isOnHost = (url: string | undefined): boolean => url?.split("/", 3)[2] === host;
  try {
    return (
      upstreams.find(({ url }) => isOnHost(url)) ??
      upstreams.find((upstream) => schemeOf(upstream).tokenEndpoints.some(isOnHost)) ??
      findByPreset(hostname, upstreams) ??
      upstreams.find(({ endpoint, hosts }) =>
        [endpoint, ...hosts].some((own) => isSameDomain(own.hostname, hostname)),
      )
    );
  } catch {
    // The presets and the list of suffixes are files, which a busy process may be unable to open.
    return undefined;
  }
}

function findByPreset(hostname: string, upstreams: readonly Upstream[]): Upstream | undefined {
  const presets = presetNames()
    .map(loadPreset)
    .filter(({ hosts }) => hosts?.some((domain) => `.${hostname}`.endsWith(`.${domain}`)));
  return upstreams.find(({ url }) =>
    presets
      .flatMap((preset) => presetHosts(preset, url))
      .some((listed) => listed === hostname || listed === wildcardFor(hostname)),
  );
}

/** Returns whether two hosts have one owner, by the Public Suffix List. Two `myshopify.com` shops do not. */
function isSameDomain(one: string, other: string): boolean {
  // The list is slow to load, and most hosts differ before it is needed.
  if (!one.endsWith(other.split(".").slice(-2).join("."))) return false;
  const { getDomain } = packageOnDemand<typeof Tldts>("tldts");
  const options = { allowPrivateDomains: true };
  const domain = getDomain(other, options);
  return domain !== null && domain === getDomain(one.replace("*", "any"), options);
}
