/** Warns of a request that no upstream served, although it looks as if one should have. */

import { hasOAuth1Signature } from "../../auth/oauth2/bridge.js";
import type { Upstream } from "../../config/types.js";
import { splitTarget } from "../../http/url.js";
import type { Endpoint } from "../../net/endpoint.js";
import { LruMap } from "../../platform/lru-map.js";
import type { Logger } from "../../traffic/log.js";
import { quoteRequest } from "../../traffic/maskers.js";
import type { Transaction } from "../../traffic/transaction.js";
import { upstreamOfProvider } from "./same-provider.js";

const MAX_REMEMBERED_HOSTS = 1000;

/** A request or a tunnel that matched no upstream. */
export interface Unmatched {
  readonly transaction: Transaction;
  readonly endpoint: Endpoint;
  /** It is empty for a tunnel. */
  readonly path: string;
  readonly listUpstreams: () => Upstream[];
}

/** Logs one warning for a host, with the line that would have it served. `start` and `run` share it. */
export class UnservedReport {
  readonly #logger: Logger;
  /** Says of each host whether it has been reported, or only been found to be no provider's. */
  readonly #hosts = new LruMap<string, "reported" | "unrelated">(MAX_REMEMBERED_HOSTS);

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** Warns of a request if it looks meant for an upstream. `tunnelled` holds bytes sent without TLS. */
  add({ transaction, endpoint, path, listUpstreams }: Unmatched, tunnelled?: Buffer): void {
    const { host, origin } = endpoint;
    const known = this.#hosts.get(host);
    if (known === "reported" || !this.#logger.isLevelEnabled("warn")) return;
    const isSigned = tunnelled?.includes("oauth_signature=") ?? carriesSignature(transaction);
    if (known === "unrelated" && !isSigned) return;

    const upstreams = listUpstreams();
    const related = upstreamOfProvider(endpoint, upstreams);
    this.#hosts.set(host, related || isSigned ? "reported" : "unrelated");
    if (!related && !isSigned) return;

    const address = quoteRequest(transaction, path === "" ? host : origin + path);
    const cause = isSigned
      ? `No upstream serves ${address}, which the app signed with its own OAuth 1 credentials.`
      : `No upstream serves ${address}, so it got no credentials.`;
    const likely = related ?? (upstreams.length === 1 ? upstreams[0] : undefined);
    this.#logger.warn(
      { event: "unserved", host, upstream: likely?.name },
      `${cause} ${fixFor(host, likely)}`,
    );
  }
}

/** Returns advice on serving a host. `likely` is a guess, so the user must judge where credentials go. */
function fixFor(host: string, likely: Upstream | undefined): string {
  const line = `"hosts": ["${host}"]`;
  if (!likely) return `Add an upstream for it, or give the one for its account the line ${line}.`;
  const edit =
    likely.hosts.length > 0 ? `add "${host}" to its "hosts"` : `give it the line ${line}`;
  return `If it is for the same account as the upstream "${likely.name}", ${edit}.`;
}

function carriesSignature({ headers, target, requestBody }: Transaction): boolean {
  return hasOAuth1Signature({
    headers,
    query: splitTarget(target).query,
    body: requestBody.bytes(),
  });
}
