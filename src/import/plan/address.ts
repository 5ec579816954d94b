/** Where a request goes. */
import { isHttpUrl, isWithin, splitUrl } from "../../http/url.js";
import { gapsIn, type VariableResolver } from "./variables.js";

export interface ApiAddress {
  /** With `{{name}}` for any part of the host that has no value. */
  readonly origin: string;
  readonly isKnown: boolean;
  readonly lacksScheme: boolean;
  readonly path: string;
  /** The part of the path that the URL's leading variable holds, which the user will replace. */
  readonly basePath: string;
}

/** Each part may be missing. A user name and a password are passed over. */
const URL_PARTS = /^(?:([a-z]+|\{\{[^{}]*\}\}):\/\/)?(?:[^/?#]*@)?([^/?#]*)([^?#]*)/i;
const LEADING_VARIABLE = /^(?:\w+:\/\/)?\{\{[^{}]*\}\}/;
const PLACEHOLDER_IN_HOST =
  /<([\w -]+)>|\[([a-z_ -]+)\]|(?<!\{)\{([\w -]+)\}|(?<!\{)\b(your[_-][\w-]+)/gi;
/** In `{{base}}{{path}}`, a variable with no value after a whole host is not part of it. */
const PATH_AFTER_HOST = /^([^{}]*(?:\.[a-z\d]+|:\d+))(?:\{\{[^{}]*\}\})+$/i;
const LOCAL_HOST = /^(?:localhost|[\d.]+|\[.*\])$|:(?!443$)\d+$/i;

/** Returns where a URL leads, or undefined if it is no HTTP URL even with its variables filled in. */
export function addressOf(template: string, scope: VariableResolver): ApiAddress | undefined {
  const [, scheme, written = "", path = ""] = URL_PARTS.exec(scope.expand(template)) ?? [];
  const host = written.replace(PATH_AFTER_HOST, "$1").replace(PLACEHOLDER_IN_HOST, "{{$1$2$3$4}}");
  const leading = scope.expand(LEADING_VARIABLE.exec(template)?.[0] ?? "");
  const basePath = wholeSegments(URL_PARTS.exec(leading)?.[3] ?? "");
  // The tools would send plain http, which is right for no public API that takes credentials.
  const origin = `${scheme ?? (LOCAL_HOST.test(host) ? "http" : "https")}://${host}`;
  const paths = { path: sendable(path), basePath: sendable(basePath) };
  if (gapsIn(origin).length > 0) {
    return { ...paths, origin: scheme ? origin : host, isKnown: false, lacksScheme: false };
  }
  if (!isHttpUrl(origin) || /[{}$]/.test(host)) return undefined;
  return { ...paths, origin: splitUrl(origin).origin, isKnown: true, lacksScheme: !scheme };
}

/** Returns the longest path that is a base of all the requests. */
export function commonBasePath(addresses: readonly ApiAddress[]): string {
  let base = addresses[0]?.basePath ?? "";
  for (const { basePath, path } of addresses) {
    while (!isWithin(basePath, base) || !isWithin(path, base))
      base = base.slice(0, base.lastIndexOf("/"));
  }
  return base;
}

/** Returns the name of the host, as far as it is known. */
export function hostnameOf({ origin }: ApiAddress): string {
  return origin.replace(/^[^/]*\/\/|:\d+$/g, "").toLowerCase();
}

function wholeSegments(path: string): string {
  const gap = path.indexOf("{");
  return (gap < 0 ? path : path.slice(0, path.lastIndexOf("/", gap))).replace(/\/$/, "");
}

function sendable(path: string): string {
  return path && splitUrl(`http://host${path}`).path;
}
