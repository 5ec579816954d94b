/** Asks an API who its issuer is (RFC 9728). No request here holds a credential of the client. */
import type { Upstream } from "../../../config/types.js";
import { challengeParameter } from "../../../http/headers.js";
import { isHttpUrl, isWithin, splitUrl } from "../../../http/url.js";
import type { JsonObject } from "../../../platform/json.js";
import { quoteWords } from "../../../secrets/redaction.js";
import { TokenError } from "../../errors.js";
import type { Pin } from "../../store/format.js";
import { discover } from "../server/discovery.js";
import { assertMayFollow, fetchDocument, sendPublic, withoutLoopback } from "../server/document.js";
import { scalarText } from "../server/response.js";

/** With these, a server may refuse a GET before it looks for a token. It then gets an empty POST. */
const TAKES_NO_GET = [400, 404, 405, 406];

/** An issuer with its metadata, if it publishes any, and what the API wants to be asked for. */
export type FoundIssuer = Pick<Pin, "issuer" | "resource" | "scope"> & {
  metadata: JsonObject | undefined;
};

/** Returns the API's issuer. If the API names several, `preferred` comes first. */
export async function findIssuer(given: Upstream, preferred?: string): Promise<FoundIssuer> {
  const upstream = withoutLoopback(given);
  const { url, endpoint } = upstream;
  let response = await sendPublic("GET", url, upstream);
  if (TAKES_NO_GET.includes(response.status)) response = await sendPublic("POST", url, upstream);
  const challenge = response.status === 401 ? response.headers : [];
  const document = await findDocument(upstream, challengeParameter(challenge, "resource_metadata"));
  const resource = scalarText(document?.resource);
  if (resource !== undefined && !coversUpstream(resource, upstream)) {
    const message = `The API's metadata is for ${quoteWords(resource)}, and not for ${url}. Check "url", or set oauth2.issuer.`;
    throw new TokenError("invalid_settings", message);
  }
  const listed = document ? stringsIn(document.authorization_servers) : [endpoint.origin];
  const issuer = listed.find((each) => each === preferred) ?? listed[0];
  if (issuer === undefined) throw noIssuerError(upstream);
  assertMayFollow(issuer, url);
  const metadata = await discover(issuer, upstream).catch((error: unknown) => {
    // An older server is its own issuer, and may have no metadata. Only that error has a status.
    const status = error instanceof TokenError ? error.status : undefined;
    if (document || !status || isTemporary(status)) throw error;
    return undefined;
  });
  const supported = stringsIn(document?.scopes_supported).join(" ") || undefined;
  return { issuer, metadata, resource, scope: challengeParameter(challenge, "scope") ?? supported };
}

export function noIssuerError({ url }: Upstream): TokenError {
  const message = `${url} does not publish who its issuer is. In oauth2, set clientId and issuer, or clientId, authorizeUrl and tokenUrl, from the provider's documentation.`;
  return new TokenError("invalid_settings", message);
}

/** Returns the strings in a list of a metadata document. */
export function stringsIn(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === "string") : [];
}

async function findDocument(upstream: Upstream, named?: string): Promise<JsonObject | undefined> {
  const root = `${upstream.endpoint.origin}/.well-known/oauth-protected-resource`;
  if (named) assertMayFollow(named, upstream.url);
  let failure: string | undefined;
  for (const url of new Set([...(named ? [named] : []), root + upstream.basePath, root])) {
    const { status, document } = await fetchDocument(url, upstream);
    if (typeof document?.resource === "string") return document;
    if (url === named || isTemporary(status)) failure ??= `${quoteWords(url)} (status ${status})`;
  }
  // The document may exist, so the API must not be taken for an older one that is its own issuer.
  if (failure) {
    const message = `The API's metadata could not be read from ${failure}. It must be JSON of at most 1 MiB, on that origin. Try again, or set oauth2.issuer.`;
    throw new TokenError("invalid_settings", message);
  }
  return undefined;
}

function isTemporary(status: number): boolean {
  return status === 429 || status >= 500;
}

/** Checks that a resource is the upstream or a parent of it, so that no API gets another's token. */
function coversUpstream(resource: string, { endpoint, basePath }: Upstream): boolean {
  if (!isHttpUrl(resource)) return false;
  const { origin, path } = splitUrl(resource);
  return origin === endpoint.origin && isWithin(basePath, path.replace(/\/$/, ""));
}
