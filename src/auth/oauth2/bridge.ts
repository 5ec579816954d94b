/** Takes an old app's OAuth 1 signature out of a request. Every other byte stays as it is. */
import type { ByteString } from "../../http/encoding.js";
import { headerValues } from "../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { WireRequest } from "../../http/message.js";
import { contentCodings } from "../../net/compression/content-coding.js";
import { isOAuthHeader } from "../../oauth1/authorization-header.js";

const SIGNED = /(?:^|&)oauth(?:_|%5F)(?:signature|consumer(?:_|%5F)key)=/i;

/** A field of the protocol, with the ampersand before it. */
const PROTOCOL_FIELD = new RegExp(
  `&oauth_(?:body_hash|callback|consumer_key|nonce|signature|signature_method|timestamp|token|verifier|version)(?:=[^&]*)?(?=&|$)`.replaceAll(
    "_",
    "(?:_|%5[Ff])",
  ),
  "g",
);

type Parts = Pick<WireRequest, "query" | "headers" | "body">;

/** Checks for a signature in the header, the query or a form. A lone `oauth_token` is none. */
export function hasOAuth1Signature(request: Parts): boolean {
  return (
    SIGNED.test(request.query ?? "") ||
    SIGNED.test(formWith(request, "oauth")) ||
    headerValues(request.headers, "authorization").some(isOAuthHeader)
  );
}

/** Removes a signature from the query and the form. The token replaces one in the header. */
export function withoutOAuth1Signature(request: WireRequest): WireRequest {
  return hasOAuth1Signature(request) ? withoutFields(request, "oauth", PROTOCOL_FIELD) : request;
}

/** Removes the matching fields from the query and the form. A part without `clue` is not searched. */
export function withoutFields(
  request: WireRequest,
  clue: string,
  pattern: RegExp,
  isRemoved = (_field: ByteString) => true,
): WireRequest {
  const { query, body } = request;
  const form = formWith(request, clue);
  const without = (text: ByteString): ByteString =>
    `&${text}`.replace(pattern, (field) => (isRemoved(field) ? "" : field)).slice(1);
  return {
    ...request,
    query: query?.includes(clue) ? without(query) || undefined : query,
    body: form === "" ? body : Buffer.from(without(form), "latin1"),
  };
}

export function isPlainForm({ headers }: Parts): boolean {
  return mediaTypeOf(headers) === FORM_TYPE && contentCodings(headers).length === 0;
}

/** Returns the body as text if it is a form that contains `clue`, and otherwise "". */
function formWith(request: Parts, clue: string): ByteString {
  const { body } = request;
  return body && isPlainForm(request) && body.includes(clue) ? body.toString("latin1") : "";
}
