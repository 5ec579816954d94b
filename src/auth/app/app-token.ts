/**
 * The tokens that an app holds in place of real ones. A placeholder names its upstream and holds no
 * secret, so it picks the same account when it comes back, even after a restart.
 */
import type { Upstream } from "../../config/types.js";
import { type ByteString, toText } from "../../http/encoding.js";
import { splitField } from "../../http/form.js";
import type { WireRequest } from "../../http/message.js";
import { isPlainForm } from "../oauth2/bridge.js";

export const ACCESS_PREFIX = "countersign-placeholder.";
export const REFRESH_PREFIX = "countersign-refresh-placeholder.";

/** A field that can carry a bearer token, with the ampersand before it. */
const TOKEN_FIELD = /&(?:access_|oauth_)?token=[^&]*/g;

export function isPlaceholder(token: string): boolean {
  return token.startsWith(ACCESS_PREFIX) || token.startsWith(REFRESH_PREFIX);
}

export function isPlaceholderOf({ name }: Upstream, token: string): boolean {
  return token === ACCESS_PREFIX + name || token === REFRESH_PREFIX + name;
}

/**
 * Takes a placeholder, or a token that `app.token` lists, out of the query and the form. A provider
 * may refuse a request with two tokens (RFC 6750 section 3.1), or read the wrong one.
 */
export function withoutAppToken(request: WireRequest, upstream: Upstream): WireRequest {
  const { query, body } = request;
  const isInQuery = query?.includes("token=");
  const isInForm = body && isPlainForm(request) && body.includes("token=");
  if (!isInQuery && !isInForm) return request;
  const unlessOwn = (field: ByteString): ByteString => {
    const token = toText(splitField(field)[1]);
    const isOwn = isPlaceholderOf(upstream, token) || (upstream.app.token || []).includes(token);
    return isOwn ? "" : field;
  };
  const without = (form: ByteString = ""): ByteString =>
    `&${form}`.replace(TOKEN_FIELD, unlessOwn).slice(1);
  return {
    ...request,
    query: isInQuery ? without(query) || undefined : query,
    body: isInForm ? Buffer.from(without(body.toString("latin1")), "latin1") : body,
  };
}
