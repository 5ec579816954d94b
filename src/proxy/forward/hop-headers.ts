/** The response headers that mean one thing to the upstream, and another between proxy and client. */
import { endToEndHeaders, overrideHeaders } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { withCors } from "../admit/cors.js";
import type { Call } from "../call.js";
import { isReverse, type ReverseRoute, type Route } from "../route/route.js";
import { localCookie } from "./reverse/cookies.js";
import { localLinks, localLocation, localRefresh } from "./reverse/links.js";

/** Returns a header's new value, or undefined to drop it. */
type Translation = (value: string, call: Call, route: ReverseRoute) => string | undefined;

const TO_CLIENT = new Map<string, Translation>([
  ["location", (value, _, route) => localLocation(value, route)],
  ["content-location", (value, _, route) => localLocation(value, route)],
  ["link", (value, _, route) => localLinks(value, route)],
  ["refresh", (value, _, route) => localRefresh(value, route)],
  ["set-cookie", localCookie],
]);

/** Returns the headers of an upstream's response as the client gets them, without any framing. */
export function headersToClient(call: Call, route: Route, given: readonly Pair[]): readonly Pair[] {
  const kept = endToEndHeaders(given, isProxysOwn);
  const local = isReverse(route) ? translate(kept, call, route) : kept;
  return withCors(call, overrideHeaders(local, route.upstream?.responseHeaders ?? []));
}

/**
 * Tells whether only the proxy may set a response header. Countersign-Error marks the proxy's own
 * responses, so an upstream may not send it.
 */
function isProxysOwn(name: string): boolean {
  return name === "content-length" || name === "countersign-error";
}

function translate(headers: readonly Pair[], call: Call, route: ReverseRoute): Pair[] {
  const translated: Pair[] = [];
  for (const header of headers) {
    const translation = TO_CLIENT.get(header[0].toLowerCase());
    const value = translation ? translation(header[1], call, route) : header[1];
    if (value !== undefined) translated.push(translation ? [header[0], value] : header);
  }
  return translated;
}
