/** Asks an API who its issuer is (RFC 9728). No request here holds a credential of the client. */
import type { Upstream } from "../../../config/types.js";
import { challengeParameter } from "../../../http/headers.js";
import { isHttpUrl, splitUrl } from "../../../http/url.js";
import type { JsonObject } from "../../../platform/json.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import { discover } from "../server/discovery.js";
import { assertMayFollow, fetchDocument, sendPublic, withoutLoopback } from "../server/document.js";

/** With these, a server may refuse a GET before it looks for a token. It then gets an empty POST. */
const TAKES_NO_GET = [400, 404, 405, 406];

/** Returns the API's issuer, with its metadata if it has any. Of several, `preferred` comes first. */
export async function findIssuer(given: Upstream, preferred?: string) {
  const upstream = withoutLoopback(given);
  const { url, endpoint } = upstream;
  let response = await sendPublic("GET", url, upstream);
  if (TAKES_NO_GET.includes(response.status)) response = await sendPublic("POST", url, upstream);
  const challenge = response.status === 401 ? response.headers : [];
  const document = await findDocument(upstream, challengeParameter(challenge, "resource_metadata"));
  const resource = document && String(document.resource);
  if (resource !== undefined && !covers(resource, upstream)) {
    const message = `The API's metadata is for ${quoteWords(resource)}, and not for ${url}. Check "url", or set oauth2.issuer.`;
    throw new TokenError("invalid_settings", message);
  }
  const listed = document ? listIn(document.authorization_servers) : [endpoint.origin];
  const issuer = listed.find((each) => each === preferred) ?? listed[0];
  if (issuer === undefined) throw publishesNothing(upstream);
  assertMayFollow(issuer, url);
  // An older server is its own issuer, and may have no metadata. Only that error has a status.
  const metadata = await discover(issuer, upstream).catch((error: unknown) =>
    !document && error instanceof TokenError && error.status ? undefined : Promise.reject(error),
  );
  const supported = listIn(document?.scopes_supported).join(" ") || undefined;
  return { issuer, metadata, resource, scope: challengeParameter(challenge, "scope") ?? supported };
}

export function publishesNothing({ url }: Upstream): TokenError {
  const message = `${url} does not publish who its issuer is. In oauth2, set clientId and issuer, or clientId, authorizeUrl and tokenUrl, from the provider's documentation.`;
  return new TokenError("invalid_settings", message);
}

/** Returns the texts in a list of a metadata document. */
export function listIn(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === "string") : [];
}

async function findDocument(upstream: Upstream, named?: string): Promise<JsonObject | undefined> {
  const root = `${upstream.endpoint.origin}/.well-known/oauth-protected-resource`;
  if (named) assertMayFollow(named, upstream.url);
  for (const url of new Set([...(named ? [named] : []), root + upstream.basePath, root])) {
    const { document } = await fetchDocument(url, upstream);
    if (document?.resource !== undefined) return document;
  }
  return undefined;
}

/** Checks that a resource is the upstream or a parent of it, so that no API gets another's token. */
function covers(resource: string, { endpoint, basePath }: Upstream): boolean {
  if (!isHttpUrl(resource)) return false;
  const { origin, path } = splitUrl(resource);
  return origin === endpoint.origin && `${basePath}/`.startsWith(path.replace(/\/?$/, "/"));
}
