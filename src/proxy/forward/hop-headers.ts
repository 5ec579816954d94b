/** The headers that mean one thing between client and proxy, and another to the upstream. */
import { endToEndHeaders, findHeader, overrideHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { withCors } from "../admit/cors.js";
import type { Call } from "../call.js";
import { isReverse, type ReverseRoute, type Route } from "../route/route.js";
import { upstreamTags } from "./reverse/body-urls.js";
import { localCookie, upstreamCookies } from "./reverse/cookies.js";
import { localLinks, localLocation, localRefresh } from "./reverse/links.js";

/** Gives a header's new value, or undefined to drop it. */
type Translation = (value: string, call: Call, route: ReverseRoute) => string | undefined;

const TO_CLIENT = new Map<string, Translation>([
  ["location", (value, _, route) => localLocation(value, route)],
  ["content-location", (value, _, route) => localLocation(value, route)],
  ["link", (value, _, route) => localLinks(value, route)],
  ["refresh", (value, _, route) => localRefresh(value, route)],
  ["set-cookie", localCookie],
]);

const TO_UPSTREAM = new Map<string, Translation>([
  ["cookie", upstreamCookies],
  ["if-match", upstreamTags],
  ["if-none-match", upstreamTags],
]);

export function headersToUpstream(
  call: Call,
  route: Route,
  headers: readonly Pair[],
): readonly Pair[] {
  const kept = isFromLocalPage(call, route) ? withoutOrigin(headers, route) : headers;
  return isReverse(route) ? translate(kept, TO_UPSTREAM, call, route) : kept;
}

/** They come without any framing. */
export function headersToClient(call: Call, route: Route, given: readonly Pair[]): readonly Pair[] {
  const kept = endToEndHeaders(given, isProxysOwn);
  const local = isReverse(route) ? translate(kept, TO_CLIENT, call, route) : kept;
  return withCors(call, overrideHeaders(local, route.upstream?.responseHeaders ?? []));
}

/** Countersign-Error marks the proxy's own responses, so an upstream may not send it. */
function isProxysOwn(name: string): boolean {
  return name === "content-length" || name === "countersign-error";
}

/** The proxy answers for CORS, and to the upstream such a page would be a stranger. */
function isFromLocalPage({ request, corsOrigin, transaction, rules }: Call, route: Route): boolean {
  const { origin } = request.headers;
  if (origin === undefined) return false;
  // A replay is not admitted afresh, so it has no `corsOrigin`.
  const isListed = corsOrigin !== undefined || rules.access.origins.includes(origin);
  return (
    route.upstream !== undefined &&
    (isListed || (isReverse(route) && origin === transaction.origin))
  );
}

function withoutOrigin(headers: readonly Pair[], { upstream }: Route): readonly Pair[] {
  const isConfigured = (name: string): boolean =>
    findHeader(upstream?.headers ?? [], name.toLowerCase()) !== undefined;
  return headers.filter(
    ([name]) => !/^(?:origin|sec-fetch-site)$/i.test(name) || isConfigured(name),
  );
}

function translate(
  headers: readonly Pair[],
  translations: ReadonlyMap<string, Translation>,
  call: Call,
  route: ReverseRoute,
): Pair[] {
  const translated: Pair[] = [];
  for (const header of headers) {
    const translation = translations.get(header[0].toLowerCase());
    const value = translation ? translation(header[1], call, route) : header[1];
    if (value !== undefined) translated.push(translation ? [header[0], value] : header);
  }
  return translated;
}
