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

type Parts = Pick<WireRequest, "query" | "headers" | "body">;

/** Checks for a signature in the header, the query or a form. A lone `oauth_token` is none. */
export function hasOAuth1Signature(request: Parts, form = protocolForm(request)): boolean {
  return (
    SIGNED.test(request.query ?? "") ||
    SIGNED.test(form) ||
    headerValues(request.headers, "authorization").some(isOAuthHeader)
  );
}

/** The Authorization header is not its concern: the token takes that one's place. */
export function withoutOAuth1Signature(request: WireRequest): WireRequest {
  const { query = "", body } = request;
  const form = protocolForm(request);
  if (!hasOAuth1Signature(request, form)) return request;
  return {
    ...request,
    query: query === "" ? request.query : withoutProtocolFields(query) || undefined,
    body: form === "" ? body : Buffer.from(withoutProtocolFields(form), "latin1"),
  };
}

export function isPlainForm({ headers }: Parts): boolean {
  return mediaTypeOf(headers) === FORM_TYPE && contentCodings(headers).length === 0;
}

/** Returns the body if it is a form that may hold fields of the protocol, and otherwise nothing. */
function protocolForm(request: Parts): ByteString {
  const { body } = request;
  return body && isPlainForm(request) && body.includes("oauth") ? body.toString("latin1") : "";
}

function withoutProtocolFields(form: ByteString): ByteString {
  return `&${form}`.replace(PROTOCOL_FIELD, "").slice(1);
}
