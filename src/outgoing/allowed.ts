import { routesAllow } from "../config/routes.js";
import type { Upstream } from "../config/types.js";
import type { WireRequest } from "../http/message.js";
import { possibleMethods } from "../http/method-override.js";

/**
 * Returns why a request must not go to the upstream, or undefined if it may. The path is relative
 * to the upstream's url, or to the root of a further host.
 */
export function whyNotAllowed(
  { name, routes }: Upstream,
  request: Pick<WireRequest, "method" | "headers">,
  { path, query }: Pick<WireRequest, "path" | "query">,
  quote: (text: string) => string,
): string | undefined {
  if (request.method === "TRACE")
    return "TRACE would echo the credentials back. Use another method.";
  if (routes === undefined) return undefined;
  const refused = possibleMethods(request, query).find((each) => !routesAllow(routes, each, path));
  if (refused === undefined) return undefined;
  const listed = routes.map(({ text }) => text).join("; ") || "it has none";
  return `${quote(`${refused} ${path || "/"}`)} is not among the routes of "${name}": ${listed}. Add it there.`;
}
