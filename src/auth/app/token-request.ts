/** Recognizes the requests that an app sends to the authorization server, and not to the API. */
import type { Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import type { CredentialSource } from "../credential-source.js";
import { valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";

/** SDKs often have another token URL built in than the documented one, such as an older version's. */
const LIKE_TOKEN_PATH = /[/_]token(?:\.\w+)?\/?$/i;

/** These grants need no user, so the upstream's own token can stand in for their result. */
const ANSWERED_GRANT =
  /^(?:client_credentials|refresh_token|password|urn:ietf:params:oauth:grant-type:jwt-bearer)$/;

/** Checks whether the path alone suggests a token request to this upstream's provider. */
export function mayAskForToken(upstream: Upstream, path: string): boolean {
  const { bearer, tokenPaths } = standInOf(upstream);
  return (
    tokenPaths.includes(path) ||
    ((bearer !== undefined || upstream.app.keepBearer) && LIKE_TOKEN_PATH.test(path))
  );
}

/** Checks whether the proxy can respond to a token request itself. A code exchange it cannot. */
export function canAnswer(upstream: Upstream, fields: readonly Pair[]): boolean {
  const { bearer } = standInOf(upstream);
  const [grant] = valuesOf(fields, "grant_type");
  if (bearer === undefined || valuesOf(fields, "code", "device_code").length > 0) return false;
  const own = bearer.steps?.token?.params?.grant_type ?? bearer.params?.grant_type;
  return grant === undefined ? own === false : grant === own || ANSWERED_GRANT.test(grant);
}

/** Returns the upstreams whose authorization server a request is for. It is empty for an API call. */
export async function findIssuers(
  upstreams: readonly Upstream[],
  { path, headers }: WireRequest,
  fields: readonly Pair[],
  source: CredentialSource,
): Promise<Upstream[]> {
  const [grant] = valuesOf(fields, "grant_type");
  const namesClient =
    /^Basic /i.test(findHeader(headers, "authorization") ?? "") ||
    valuesOf(fields, "client_id", "client_assertion", "code", "device_code", "token").length > 0;
  const isForServer = (upstream: Upstream): boolean => namesClient || canAnswer(upstream, fields);
  const configured = upstreams.filter((upstream) => {
    const { tokenPaths, clientPaths } = standInOf(upstream);
    return tokenPaths.includes(path)
      ? isForServer(upstream)
      : namesClient && clientPaths.includes(path);
  });
  if (configured.length > 0 || grant === undefined) return configured;

  // A refresh is recognized on any path, since a second use of a rotating token can end the login.
  const isRefresh = grant === "refresh_token" && valuesOf(fields, "refresh_token").length > 0;
  const issuers: Upstream[] = [];
  for (const upstream of upstreams) {
    const isIssuer =
      upstream.app.keepBearer ||
      (standInOf(upstream).bearer !== undefined &&
        isForServer(upstream) &&
        (isRefresh ||
          mayAskForToken(upstream, path) ||
          (await source.sessionOf(upstream).hasTokenPath(path))));
    if (isIssuer) issuers.push(upstream);
  }
  return issuers;
}
