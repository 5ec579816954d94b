import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import type { Dialect } from "../../oauth1/options.js";
import { byScheme } from "../schemes.js";

/** What an upstream's settings say about the credentials that an app may send to its provider. */
export interface StandIn {
  /** Set if the upstream signs with OAuth 1. */
  readonly dialect?: Dialect;
  /** Set if it sends an OAuth 2 token. */
  readonly bearer?: OAuth2Settings;
  /** The paths of the configured token endpoints. A provider may have them on several hosts. */
  readonly tokenPaths: readonly string[];
  /** The paths of the authorization server's other endpoints, which take a client's credentials. */
  readonly clientPaths: readonly string[];
}

const describe = byScheme<[], StandIn>({
  oauth1: (_, { signing }) => ({ dialect: signing, tokenPaths: [], clientPaths: [] }),
  oauth2: (_, bearer) => ({
    bearer,
    tokenPaths: pathsOf(bearer.tokenUrl, bearer.steps?.token?.url, bearer.steps?.refresh?.url),
    clientPaths: pathsOf(bearer.deviceUrl, bearer.revokeUrl, bearer.steps?.revoke?.url),
  }),
});

const known = new WeakMap<Upstream, StandIn>();

export function standInOf(upstream: Upstream): StandIn {
  const standIn = known.get(upstream) ?? describe(upstream);
  known.set(upstream, standIn);
  return standIn;
}

function pathsOf(...urls: (string | undefined)[]): string[] {
  return urls.flatMap((url) => (url ? splitUrl(url).path : []));
}
