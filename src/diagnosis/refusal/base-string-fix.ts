import type { Upstream } from "../../config/types.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { WireRequest } from "../../http/message.js";
import { isWithin } from "../../http/url.js";
import { splitBaseString } from "../../oauth1/base-string.js";
import { baseStringUri } from "../../oauth1/base-uri.js";
import { PHP_READINGS, type SigningOptions, SORT_ORDERS } from "../../oauth1/options.js";
import { disambiguateFields } from "../../oauth1/parameters.js";
import { verify } from "../../oauth1/verify.js";
import { applyFix, type Fix } from "../fix.js";

const DIALECTS: readonly Fix[] = [
  {},
  ...SORT_ORDERS.map((sortOrder) => ({ sortOrder })),
  ...PHP_READINGS.map((phpParameters) => ({ phpParameters })),
  ...SORT_ORDERS.map((sortOrder) => ({ phpParameters: true, sortOrder })),
];

/**
 * Each dialect is tried between requests, so only on what is quick to sign. PHP, whose providers
 * have these dialects, reads no more than 1,000 fields.
 */
const MAX_TRIED_BYTES = 64 * 1024;
const MAX_TRIED_FIELDS = 1000;

/**
 * Returns the smallest change under which our base string would be the provider's, if there is one.
 */
export function fixForBaseString(
  theirs: string,
  request: WireRequest,
  upstream: Upstream,
  signing: SigningOptions,
): Fix | undefined {
  const address = fixForAddress(splitBaseString(theirs).uri, request, upstream, signing);
  if (address === undefined) return undefined;
  const parameters = isQuickToSign(request)
    ? fixForParameters(theirs, request, applyFix(signing, address))
    : {};
  const fix = { ...address, ...parameters };
  return parameters && Object.keys(fix).length > 0 ? fix : undefined;
}

function isQuickToSign({ query = "", headers, body }: WireRequest): boolean {
  const isForm = body !== undefined && mediaTypeOf(headers) === FORM_TYPE;
  if (isForm && body.length > MAX_TRIED_BYTES) return false;
  const form = isForm ? body.toString("latin1") : "";
  return `${query}&${form}`.split("&", MAX_TRIED_FIELDS + 1).length <= MAX_TRIED_FIELDS;
}

/**
 * Returns the fix that makes us sign the provider's address. It is empty if we already do, and
 * undefined if no setting would.
 */
function fixForAddress(
  theirUri: string,
  request: WireRequest,
  upstream: Upstream,
  signing: SigningOptions,
): Fix | undefined {
  const readings: Fix[] = [{}, { normalizePath: !signing.normalizePath }];
  return (
    readings.find((fix) => baseStringUri(request, applyFix(signing, fix)) === theirUri) ??
    signUrlFor(theirUri, request, upstream)
  );
}

/** Returns the fix that makes us sign the provider's parameters. It is empty if we already do. */
function fixForParameters(
  theirs: string,
  request: WireRequest,
  signing: SigningOptions,
): Fix | undefined {
  // Without secrets, only the base string is worked out.
  const keyless = { ...signing, privateKey: undefined, consumerSecret: undefined };
  const baseStringWith = (fix: Fix): string => verify(request, applyFix(keyless, fix)).baseString;
  const proven = DIALECTS.find((dialect) => baseStringWith(dialect) === theirs);
  if (proven) return proven;

  // The other changes alter what is sent or read, so the request as it was sent cannot prove them.
  const ours = baseStringWith({});
  const { query = "", headers } = request;
  const keepsPluses = theirs.replaceAll("%252B", "%2520") === ours.replaceAll("%252B", "%2520");
  if (keepsPluses && disambiguateFields(query) !== query) return { escapeQuery: true };
  const hasMore =
    splitBaseString(theirs).parameters.length > splitBaseString(ours).parameters.length;
  const isUnread = mediaTypeOf(headers) === "multipart/form-data" && !signing.signMultipart;
  return hasMore && isUnread ? { signMultipart: true } : undefined;
}

function signUrlFor(
  theirUri: string,
  { origin, path }: WireRequest,
  { url, endpoint, basePath }: Upstream,
): Fix | undefined {
  // The setting stands for the host of the url, and has no effect on any other.
  if (origin !== endpoint.origin) return undefined;
  // A token endpoint may lie outside the upstream's path, and then only its origin is replaced.
  const isInside = isWithin(path, basePath);
  const rest = isInside ? path.slice(basePath.length) : path;
  if (!theirUri.endsWith(rest) || !/^https?:\/\/[!-~]+$/.test(theirUri)) return undefined;
  const signUrl = theirUri.slice(0, theirUri.length - rest.length) + (isInside ? "" : basePath);
  if (!URL.canParse(signUrl) || /[?#@]/.test(signUrl)) return undefined;
  return { signUrl: signUrl === url ? null : signUrl };
}
