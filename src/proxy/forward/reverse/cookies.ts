/**
 * In reverse mode all upstreams share one host, so a cookie's scope is put in terms of the proxy.
 * Its path keeps it to an upstream's prefix. Cookies take no notice of ports (RFC 6265 section 8.5),
 * so there the proxy remembers whose each is. A name that cannot stay is marked, and the mark is
 * taken off on the way back, in outgoing/marks.ts.
 */
import { isWithin } from "../../../http/url.js";
import {
  type CookieFilter,
  cookieMark,
  cookieOwner,
  splitCookies,
} from "../../../outgoing/marks.js";
import type { Transaction } from "../../../traffic/transaction.js";
import type { Call } from "../../call.js";
import { localHostUrl, type ReverseRoute } from "../../route/route.js";
import type { Rules } from "../../rules.js";

/** A client drops a cookie with such a name unless its attributes are just so. */
const GUARDED_NAME = /^__(?:Host|Secure|Http)-/i;

const SCOPE = /^(?:domain|path)\s*(?:=|$)/i;
const SAME_SITE_NONE = /^samesite\s*=\s*none$/i;
const NEEDS_TLS = /^(?:secure|partitioned)\s*(?:=|$)/i;

/** Returns a Set-Cookie value for the client, or undefined if no request under the url would carry it. */
export function localCookie(
  setCookie: string,
  call: Call,
  route: ReverseRoute,
): string | undefined {
  const [pair = "", ...attributes] = splitCookies(setCookie);
  const path = localPath(pathOf(attributes, route.path), call, route);
  if (path === undefined) return undefined;
  // A browser that sends this header counts the proxy as secure, and needs SameSite=None to reach it.
  const keepsSecure =
    call.entrance.secure || call.request.headers["sec-fetch-site"] === "cross-site";
  const kept = attributes.filter(
    (each) =>
      !SCOPE.test(each) && (keepsSecure || !(NEEDS_TLS.test(each) || SAME_SITE_NONE.test(each))),
  );
  const owner = cookieOwner(route.upstream, route.base.endpoint.host);
  const isMarked =
    (GUARDED_NAME.test(pair) && !(keepsSecure && path === "/")) ||
    (sharesRoot(call.transaction, call.rules) && !call.rules.cookieOwners.claim(pair, owner));
  return [isMarked ? cookieMark(owner) + pair : pair, `Path=${path}`, ...kept].join("; ");
}

/** Returns the test for a request's unmarked cookies, or undefined if all of them may pass. */
export function cookieFilterFor(transaction: Transaction, rules: Rules): CookieFilter | undefined {
  const isUnderOthersPrefix =
    sharesRoot(transaction, rules) && namesOtherUpstream(transaction, rules);
  if (!isUnderOthersPrefix && rules.cookieOwners.isEmpty) return undefined;
  const { upstream, upstreamHost } = transaction;
  const own = upstream && cookieOwner(upstream, upstreamHost ?? upstream.endpoint.host);
  return (pair) => {
    const owner = rules.cookieOwners.ownerOf(pair);
    return owner === undefined ? !isUnderOthersPrefix : owner === own;
  };
}

/** Returns whether the upstream has the paths of other upstreams or hosts too, as it does on its own port. */
function sharesRoot({ mode, upstream }: Transaction, rules: Rules): boolean {
  return mode === "port" && (rules.upstreams.size > 1 || upstream?.hosts.length !== 0);
}

/** Returns whether the path starts with another upstream's prefix, whose cookies the client then adds. */
function namesOtherUpstream({ target, upstream }: Transaction, rules: Rules): boolean {
  const [, first = ""] = target.split(/[/?@]/, 2);
  return first !== upstream?.name && rules.upstreams.named(first) !== undefined;
}

/** Returns a cookie's path (RFC 6265 sections 5.1.4 and 5.2.4). The client's default could be the proxy's root. */
function pathOf(attributes: readonly string[], requestPath: string): string {
  const given = attributes.findLast((each) => /^path\s*(?:=|$)/i.test(each));
  const path = given?.replace(/^path\s*=?\s*/i, "");
  if (path?.startsWith("/")) return path;
  // A semicolon would end the attribute.
  const [usable = ""] = requestPath.split(";", 1);
  return usable.slice(0, usable.lastIndexOf("/")) || "/";
}

function localPath(path: string, call: Call, route: ReverseRoute): string | undefined {
  const { upstream, base, localBase } = route;
  const { basePath } = base;
  const local = base === upstream ? localBase : localHostUrl(route, base.endpoint.host);
  const prefix = local.slice(call.transaction.origin.length);
  if (isWithin(basePath, path.replace(/\/$/, ""))) return prefix || "/";
  return isWithin(path, basePath) ? prefix + path.slice(basePath.length) : undefined;
}
