/**
 * The tokens that an app holds in place of real ones. A placeholder names its upstream and holds no
 * secret, so it picks the same account when it comes back, even after a restart.
 */
import type { Upstream } from "../../config/types.js";
import { toText } from "../../http/encoding.js";
import { splitField } from "../../http/form.js";
import type { WireRequest } from "../../http/message.js";
import { withoutFields } from "../oauth2/bridge.js";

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

export function isListed({ app }: Upstream, token: string): boolean {
  return (app.token || []).includes(token);
}

/**
 * Takes a placeholder, or a token that `app.token` lists, out of the query and the form. A provider
 * may refuse a request with two tokens (RFC 6750 section 3.1), or read the wrong one.
 */
export function withoutAppToken(request: WireRequest, upstream: Upstream): WireRequest {
  return withoutFields(request, "token=", TOKEN_FIELD, (field) => {
    const token = toText(splitField(field)[1]);
    return isPlaceholderOf(upstream, token) || isListed(upstream, token);
  });
}
