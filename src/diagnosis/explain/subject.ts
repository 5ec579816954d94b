/** From a paste to the requests that can be judged. */

import { withMultipartFields } from "../../auth/oauth1/multipart.js";
import type { Upstream } from "../../config/types.js";
import { resolveTarget } from "../../config/upstream-target.js";
import { toText } from "../../http/encoding.js";
import { findHeader, HEADER_NAME, overrideHeaders } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { escapeUnsendable, isWithin, splitTarget } from "../../http/url.js";
import { endpointOf, parseAuthority } from "../../net/endpoint.js";
import { findListed } from "../../net/sites.js";
import { readsFields } from "../../oauth1/base-string.js";
import type { Dialect } from "../../oauth1/options.js";
import { readProtocolParameters } from "../../oauth1/verify.js";
import { MASK } from "../../secrets/mask.js";
import { type Pasted, unreadable } from "./paste/pasted.js";

/** What the user adds to a paste that shows only a part of its request. */
export interface Supplement {
  readonly method?: string | undefined;
  /** Below the upstream's url, with its query. */
  readonly path?: string | undefined;
  readonly headers?: readonly Pair[] | undefined;
  readonly body?: Buffer | undefined;
}

export interface Subject extends Pick<Pasted, "baseString" | "bodyMissing"> {
  readonly request: WireRequest;
  readonly isMethodKnown: boolean;
  /** Such as "number 2 of the 5", where the paste has several signed requests. */
  readonly place: string | undefined;
}

interface Candidate {
  readonly pasted: Pasted;
  readonly request: WireRequest;
}

/**
 * Returns the signed request that is likeliest to be meant: one to this upstream, and one that
 * failed.
 */
export async function chooseSubject(
  paste: readonly Pasted[],
  supplement: Supplement,
  upstream: Upstream,
  dialect: Dialect,
): Promise<Subject> {
  const all = paste.map((pasted) => ({
    pasted,
    request: toRequest(pasted, supplement, upstream, dialect),
  }));
  const signed = all.filter(isSigned);
  const preferences = [
    ({ request }: Candidate) =>
      findHeader(request.headers, "host") === endpointOf(request.origin).host,
    ({ request }: Candidate) => isWithin(request.path, upstream.basePath),
    ({ pasted }: Candidate) => Number(pasted.status) >= 400,
  ];
  const chosen = preferences
    .reduce((rest, prefers) => (rest.some(prefers) ? rest.filter(prefers) : rest), signed)
    .at(-1);
  if (chosen === undefined) throw unreadable(describeUnsigned(paste));

  const { pasted, request } = chosen;
  const bodyMissing = supplement.body ? undefined : pasted.bodyMissing;
  if (!HEADER_NAME.test(request.method))
    throw unreadable("The method in the paste is no HTTP method. Give the right one with -X.");
  if (pasted.target === undefined && supplement.path === undefined)
    throw unreadable(
      "The paste does not show the URL, which is signed too. Add it with --path, and any body with -d.",
    );
  if (readProtocolParameters(request).get("oauth_signature")?.includes(MASK))
    throw unreadable(
      "The signature in the paste is masked. Paste the request as the client sent it.",
    );
  if (bodyMissing && readsFields(request, dialect) && dialect.bodyHash !== "always")
    throw unreadable(`${bodyMissing} Its fields are signed, so add it with -d.`);
  return {
    request: await withMultipartFields(request, dialect),
    isMethodKnown: (supplement.method ?? pasted.method) !== undefined,
    place:
      signed.length > 1
        ? `number ${signed.indexOf(chosen) + 1} of the ${signed.length}`
        : undefined,
    baseString: pasted.baseString,
    bodyMissing,
  };
}

/**
 * Turns a paste into a request. The upstream's origin stands for any host in the paste that `hosts` lacks,
 * which is kept as Host.
 */
function toRequest(
  pasted: Pasted,
  supplement: Supplement,
  upstream: Upstream,
  { signUrl }: Dialect,
): WireRequest {
  const { target = "", baseString, multipartFields } = pasted;
  const isAsSigned =
    baseString !== undefined && signUrl !== undefined && target.startsWith(signUrl);
  const url = isAsSigned ? upstream.url + target.slice(signUrl.length) : target;
  const [, host, rest = ""] = /^https?:\/\/(?:[^/?#@]*@)?([^/?#]*)([^#]*)/i.exec(url) ?? [];
  const given =
    supplement.path === undefined ? undefined : resolveTarget(upstream, supplement.path);
  const { path, query } =
    given ?? splitTarget(host === undefined ? url : escapeUnsendable(toText(rest)));
  const body = supplement.body ?? (pasted.body ? Buffer.from(pasted.body, "latin1") : undefined);
  const added = [...(host ? [["Host", host] as const] : []), ...(supplement.headers ?? [])];
  const headers = overrideHeaders(added, pasted.headers);
  const named = parseAuthority(findHeader(headers, "host") ?? "", upstream.endpoint.secure);
  const listed = named && findListed(upstream.hosts, named);
  return {
    method: (supplement.method ?? pasted.method ?? (body ? "POST" : "GET")).toUpperCase(),
    origin: (listed ?? given ?? upstream.endpoint).origin,
    path: path || "/",
    query,
    headers,
    body,
    multipartFields,
  };
}

function isSigned({ pasted, request }: Candidate): boolean {
  if (pasted.baseString !== undefined) return true;
  const protocol = readProtocolParameters(request);
  return protocol.has("oauth_signature") && protocol.has("oauth_signature_method");
}

function describeUnsigned([only, ...others]: readonly Pasted[]): string {
  if (only === undefined || others.length > 0)
    return "The paste has no request with an oauth_signature. A browser leaves the Authorization header out of a HAR file, unless it is exported with sensitive data.";
  const advice = only.bodyMissing
    ? `${only.bodyMissing} If the signature is there, add it with -d.`
    : "Include its Authorization header, query and body.";
  return `The request has no oauth_signature with its method. ${advice}`;
}
