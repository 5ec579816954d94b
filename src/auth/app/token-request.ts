/** Recognizes the requests that an app sends to the authorization server, and not to the API. */
import type { Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { splitUrl, type UrlParts } from "../../http/url.js";
import type { CredentialSource } from "../credential-source.js";
import { isPlaceholderOf } from "./app-token.js";
import { valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";

const TOKEN_PATH = /[/_]token(?:\.\w+)?\/?$/i;

/** A path with this word belongs to the authorization server. Any other may be the API's own. */
const OAUTH_PATH = /oauth/i;

/** These grants need no user, so the upstream's own token can stand in for their result. */
const PLACEHOLDER_GRANT =
  /^(?:client_credentials|refresh_token|password|urn:ietf:params:oauth:grant-type:jwt-bearer)$/;

/** Checks whether the path alone suggests a token request, so that its body is worth reading. */
export function mayAskForToken(upstream: Upstream, path: string): boolean {
  const { bearer, tokenUrls } = standInOf(upstream);
  if (bearer === undefined && !upstream.app.keepBearer) return false;
  return TOKEN_PATH.test(path) || tokenUrls.some((url) => url.path === path);
}

/** Checks whether the proxy can respond to a token request itself, which a code exchange rules out. */
export function takesPlaceholder(upstream: Upstream, fields: readonly Pair[]): boolean {
  const { bearer } = standInOf(upstream);
  const [grant] = valuesOf(fields, "grant_type");
  if (bearer === undefined || valuesOf(fields, "code", "device_code").length > 0) return false;
  const own = bearer.steps?.token?.params?.grant_type ?? bearer.params?.grant_type;
  return grant === undefined ? own === false : grant === own || PLACEHOLDER_GRANT.test(grant);
}

/** Returns the upstreams whose authorization server a request is for. It is empty for an API call. */
export async function findIssuers(
  upstreams: readonly Upstream[],
  request: WireRequest,
  fields: readonly Pair[],
  source: CredentialSource,
): Promise<Upstream[]> {
  const [grant] = valuesOf(fields, "grant_type");
  const namesClient =
    /^Basic /i.test(findHeader(request.headers, "authorization") ?? "") ||
    valuesOf(fields, "client_id", "client_assertion", "code", "device_code", "token").length > 0;
  const takesGrant = async (upstream: Upstream): Promise<boolean> => {
    const session = source.sessionOf(upstream);
    // Our own refresh token is stopped on any path, since a second use of it can end the login.
    const isOurs = (token: string): boolean =>
      isPlaceholderOf(upstream, token) || session.holdsRefreshToken(token);
    if (valuesOf(fields, "refresh_token").some(isOurs)) return true;
    if (upstream.app.keepBearer && (namesClient || TOKEN_PATH.test(request.path))) return true;
    if (!namesClient && !takesPlaceholder(upstream, fields)) return false;
    const url = await session.tokenUrl();
    // SDKs often have another token URL built in, such as an older version's.
    const { path } = request;
    const otherPath = OAUTH_PATH.test(path) && TOKEN_PATH.test(path) ? { path } : {};
    return url !== undefined && isAt(request, { ...splitUrl(url), ...otherPath }, upstream);
  };

  const issuers: Upstream[] = [];
  for (const upstream of upstreams) {
    const { tokenUrls, clientUrls } = standInOf(upstream);
    const isIssuer = tokenUrls.some((url) => isAt(request, url, upstream))
      ? namesClient || takesPlaceholder(upstream, fields)
      : (namesClient && clientUrls.some((url) => isAt(request, url, upstream))) ||
        (grant !== undefined && (await takesGrant(upstream)));
    if (isIssuer) issuers.push(upstream);
  }
  return issuers;
}

/** Checks whether a request is for an endpoint, which a provider may have on all of its hosts. */
function isAt({ origin, path }: UrlParts, endpoint: UrlParts, { hosts }: Upstream): boolean {
  if (path !== endpoint.path) return false;
  return origin === endpoint.origin || (hosts.length > 0 && OAUTH_PATH.test(path));
}
