import type { ByteString } from "../../http/encoding.js";
import { headerValues } from "../../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { WireRequest } from "../../http/message.js";
import { contentCodings } from "../../net/compression/content-coding.js";
import { isOAuthHeader } from "../../oauth1/authorization-header.js";

/** Takes an old app's OAuth 1 signature out of a request. Every other byte stays as it is. */
const SIGNED = /(?:^|&)oauth(?:_|%5F)(?:signature|consumer(?:_|%5F)key)=/i;

/** A field of the protocol, with the ampersand before it. */
const PROTOCOL_FIELD = new RegExp(
  `&oauth_(?:body_hash|callback|consumer_key|nonce|signature|signature_method|timestamp|token|verifier|version)(?:=[^&]*)?(?=&|$)`.replaceAll(
    "_",
    "(?:_|%5[Ff])",
  ),
  "g",
);

/** The Authorization header is not its concern: the token takes that one's place. */
export function withoutOAuth1Signature(request: WireRequest): WireRequest {
  const { query = "", headers, body } = request;
  const form =
    body && isPlainForm(request) && body.includes("oauth") ? body.toString("latin1") : "";
  // On its own, a field such as oauth_token is the API's business.
  const isSigned =
    SIGNED.test(query) ||
    SIGNED.test(form) ||
    headerValues(headers, "authorization").some(isOAuthHeader);
  if (!isSigned) return request;
  return {
    ...request,
    query: query === "" ? request.query : withoutProtocolFields(query) || undefined,
    body: form === "" ? body : Buffer.from(withoutProtocolFields(form), "latin1"),
  };
}

export function isPlainForm({ headers }: WireRequest): boolean {
  return mediaTypeOf(headers) === FORM_TYPE && contentCodings(headers).length === 0;
}

function withoutProtocolFields(form: ByteString): ByteString {
  return `&${form}`.replace(PROTOCOL_FIELD, "").slice(1);
}
