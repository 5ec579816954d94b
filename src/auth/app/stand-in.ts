import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { splitUrl, type UrlParts } from "../../http/url.js";
import { byScheme } from "../schemes.js";

/** What an upstream's settings say about the credentials that an app may send to its provider. */
export interface StandIn {
  /** Set if the upstream sends an OAuth 2 token. */
  readonly bearer?: OAuth2Settings;
  readonly tokenUrls: readonly UrlParts[];
  /** The authorization server's other endpoints, which take a client's credentials. */
  readonly clientUrls: readonly UrlParts[];
}

const describe = byScheme<[], StandIn>({
  oauth1: () => ({ tokenUrls: [], clientUrls: [] }),
  oauth2: (_, bearer) => ({
    bearer,
    tokenUrls: split(bearer.tokenUrl, bearer.steps?.refresh?.url),
    clientUrls: split(bearer.deviceUrl, bearer.revokeUrl),
  }),
});

const known = new WeakMap<Upstream, StandIn>();

export function standInOf(upstream: Upstream): StandIn {
  const cached = known.get(upstream);
  if (cached) return cached;
  const standIn = describe(upstream);
  known.set(upstream, standIn);
  return standIn;
}

function split(...urls: (string | undefined)[]): UrlParts[] {
  return urls.flatMap((url) => (url ? splitUrl(url) : []));
}
