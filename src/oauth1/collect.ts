import { isNamed } from "../http/headers.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { Pair, WireRequest } from "../http/message.js";
import { isOAuthHeader, parseOAuthHeader } from "./authorization-header.js";
import type { CollectedParameters } from "./base-string.js";
import { type Field, Form, readFields } from "./fields.js";
import { isStale, withoutStaleFields } from "./parameters.js";
import { withBody } from "./placement.js";

/** `oauth_callback`, `xoauth_requestor_id`, `x_auth_mode` and their like. */
const EXTENSION_NAME = /^(?:x?o|x_)auth_/;

/**
 * Returns the parameters that a request carries, from the three sources of RFC 5849 section
 * 3.4.1.3.1.
 */
export function collectParameters({ query, headers, body }: WireRequest): CollectedParameters {
  const isForm = body !== undefined && mediaTypeOf(headers) === FORM_TYPE;
  const authorization = headers.find(isOAuthAuthorization);
  return {
    query: query ? readFields(query, "query") : [],
    form: new Form(isForm ? body.toString("latin1") : ""),
    protocol: authorization ? parseOAuthHeader(authorization[1]) : [],
  };
}

/**
 * Takes out what is left of the client's own attempt at signing. Its other protocol parameters,
 * such as a callback or a verifier, are kept.
 */
export function removeStaleSignature(given: WireRequest): [WireRequest, CollectedParameters] {
  let request = given;
  let { query, form, protocol } = collectParameters(given);
  if (given.query !== undefined && query.some(isStaleField)) {
    request = { ...request, query: withoutStaleFields(given.query) || undefined };
    query = query.filter((field) => !isStaleField(field));
  }
  if (given.body !== undefined && form.remove(isStaleField)) {
    const fields = withoutStaleFields(given.body.toString("latin1"));
    request = withBody(request, Buffer.from(fields, "latin1"));
  }
  if (given.headers.some(isOAuthAuthorization)) {
    const headers = request.headers.filter((header) => !isOAuthAuthorization(header));
    request = { ...request, headers };
    protocol = protocol.filter(({ name }) => EXTENSION_NAME.test(name) && !isStale(name));
  }
  return [request, { query, form, protocol }];
}

function isStaleField({ nameBytes }: Field): boolean {
  return isStale(nameBytes);
}

function isOAuthAuthorization(header: Pair): boolean {
  return isNamed(header, "authorization") && isOAuthHeader(header[1]);
}
