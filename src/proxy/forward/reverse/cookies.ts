/**
 * In reverse mode all upstreams share one host, so a cookie's scope is put in terms of the proxy.
 * Its path keeps it to an upstream's prefix. Cookies take no notice of ports (RFC 6265 section 8.5),
 * so there the proxy remembers whose each is. A name that cannot stay is tagged, and the tag is
 * taken off on the way back.
 */
import { isWithin } from "../../../http/url.js";
import type { Call } from "../../call.js";
import type { ReverseRoute } from "../../route/route.js";

const TAG = "countersign~";

/** A client drops a cookie with such a name unless its attributes are just so. */
const GUARDED_NAME = /^__(?:Host|Secure|Http)-/i;

const SCOPE = /^(?:domain|path)\s*(?:=|$)/i;
const SAME_SITE_NONE = /^samesite\s*=\s*none$/i;
const NEEDS_TLS = /^(?:secure|partitioned)\s*(?:=|$)/i;

/** Undefined for a cookie that no request under the upstream's url would carry. */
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
  const isTagged =
    (GUARDED_NAME.test(pair) && !(keepsSecure && path === "/")) ||
    (sharesRoot(call) && !call.rules.cookieOwners.claim(pair, route.upstream.name));
  return [isTagged ? tagOf(route) + pair : pair, `Path=${path}`, ...kept].join("; ");
}

/** The cookies that are this upstream's, under their own names. Undefined if none is left. */
export function upstreamCookies(
  cookie: string,
  call: Call,
  route: ReverseRoute,
): string | undefined {
  const isUnderOthersPrefix = sharesRoot(call) && namesOtherUpstream(call, route);
  const { cookieOwners } = call.rules;
  if (!isUnderOthersPrefix && cookieOwners.isEmpty && !cookie.includes(TAG)) return cookie;
  const tag = tagOf(route);
  const own = splitCookies(cookie).flatMap((pair) => {
    if (pair.startsWith(tag)) return pair.slice(tag.length);
    const owner = cookieOwners.ownerOf(pair);
    if (owner !== undefined) return owner === route.upstream.name ? pair : [];
    return isUnderOthersPrefix || pair.startsWith(TAG) ? [] : pair;
  });
  return own.join("; ") || undefined;
}

function tagOf({ upstream }: ReverseRoute): string {
  return `${TAG}${upstream.name}~`;
}

/** On a port of its own an upstream has every path, those of the other upstreams too. */
function sharesRoot({ entrance, rules }: Call): boolean {
  return entrance.door.kind === "port" && rules.upstreams.size > 1;
}

/** Then the client adds the cookies that the other upstream set behind its prefix. */
function namesOtherUpstream({ transaction, rules }: Call, { upstream }: ReverseRoute): boolean {
  const [, first = ""] = transaction.target.split(/[/?]/, 2);
  return first !== upstream.name && rules.upstreams.named(first) !== undefined;
}

/** RFC 6265 sections 5.1.4 and 5.2.4. Left to the client, the default could be the proxy's root. */
function pathOf(attributes: readonly string[], requestPath: string): string {
  const given = attributes.findLast((each) => /^path\s*(?:=|$)/i.test(each));
  const path = given?.replace(/^path\s*=?\s*/i, "");
  if (path?.startsWith("/")) return path;
  // A semicolon would end the attribute.
  const [usable = ""] = requestPath.split(";", 1);
  return usable.slice(0, usable.lastIndexOf("/")) || "/";
}

function localPath(path: string, call: Call, route: ReverseRoute): string | undefined {
  const { basePath } = route.upstream;
  const prefix = route.localBase.slice(call.transaction.origin.length);
  if (isWithin(basePath, path.replace(/\/$/, ""))) return prefix || "/";
  return isWithin(path, basePath) ? prefix + path.slice(basePath.length) : undefined;
}

/** `trim` would take the byte A0 too, which may end a character of UTF-8. */
function splitCookies(header: string): string[] {
  return header.split(";").flatMap((part) => /[^ \t](?:.*[^ \t])?/s.exec(part)?.[0] ?? []);
}
