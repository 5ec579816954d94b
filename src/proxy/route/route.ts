import { routesAllow } from "../../config/routes.js";
import type { Upstream } from "../../config/types.js";
import { hasDotSegment } from "../../http/dot-segments.js";
import { type ByteString, decodeBytes, decodeText } from "../../http/encoding.js";
import { possibleMethods } from "../../http/method-override.js";
import { targetOf } from "../../http/url.js";
import type { EndpointAgent } from "../../net/connection/agent.js";
import type { Endpoint } from "../../net/endpoint.js";
import { quoteRequest } from "../../traffic/maskers.js";
import { type Destination, mayBeSigned } from "../admit/destination.js";
import { proxyHeadersOf } from "../admit/proxy-headers.js";
import type { Call } from "../call.js";
import { badRequest, ProxyError } from "../errors.js";
import { type Served, serves } from "./upstream-table.js";

/** Where a request goes. */
export interface Route {
  /** Undefined for a host that passes unsigned. */
  readonly upstream: Upstream | undefined;
  readonly agent: EndpointAgent;
  readonly path: ByteString;
  readonly query: ByteString | undefined;
  /** In reverse mode, the local URL that stands for the upstream's. */
  readonly localBase: string | undefined;
}

export interface ReverseRoute extends Route {
  readonly upstream: Upstream;
  readonly localBase: string;
}

export function isReverse(route: Route): route is ReverseRoute {
  return route.localBase !== undefined;
}

const MAX_LISTED_NAMES = 50;

export function findRoute(call: Call, { endpoint, path, query }: Destination): Route {
  const { transaction } = call;
  if (mayBeSigned(call, endpoint) && hasDotSegment(path)) {
    throw badRequest(
      "The path has a . or .. segment, which could lead outside the upstream. Resolve it first.",
    );
  }
  if (endpoint === undefined) {
    const [served, prefix] = findReverse(call, path);
    return routeTo(served, call, path.slice(prefix.length), query, transaction.origin + prefix);
  }
  const served = findForward(call, endpoint, path);
  if (served === undefined) return passThrough(call, endpoint, path, query);
  return routeTo(served, call, path.slice(served.upstream.basePath.length), query, undefined);
}

export function requireUnmatchedPass({ rules, transaction }: Call, what: string): void {
  requireComplete(
    rules.unplaced,
    "This request may be for an upstream whose address is not known yet. ",
  );
  if (rules.passesUnmatched) return;
  throw new ProxyError(
    "unmatched_host",
    `No upstream's url covers ${quoteRequest(transaction, what)}. Add one, or set "unmatched": "pass".`,
  );
}

function findReverse(
  { entrance: { door }, rules, transaction }: Call,
  path: ByteString,
): [Served, prefix: string] {
  const { upstreams } = rules;
  if (door.kind === "port") {
    const served = upstreams.onPort(door.key);
    if (served) return [served, ""];
    throw unknownUpstream("The config no longer has this port. Use the main one.", upstreams.all());
  }
  const end = path.indexOf("/", 1);
  const prefix = end < 0 ? path : path.slice(0, end);
  const served = upstreams.named(prefix.slice(1));
  if (served) return [served, prefix];
  const name = quoteRequest(transaction, decodeText(prefix.slice(1))).slice(0, 100);
  const cause =
    name === "" ? "The path names no upstream." : `There is no upstream named "${name}".`;
  throw unknownUpstream(`${cause} Start the path with an upstream's name.`, upstreams.all());
}

function findForward(call: Call, endpoint: Endpoint, path: ByteString): Served | undefined {
  const { upstreams, access } = call.rules;
  const { upstream: asked, proxyUser } = proxyHeadersOf(call);
  const picked = upstreams.named(asked ?? proxyUser ?? "");
  if (picked && serves(picked, endpoint, path)) return picked;

  const matches = upstreams.bestMatches(endpoint, path);
  // Next to a token, any user name will do. Without one, it can only have been meant to choose.
  const userChooses = proxyUser !== undefined && matches.length > 1 && access.token === undefined;
  if (asked === undefined && !userChooses) return matches[0];
  throw unknownUpstream(
    `The ${asked === undefined ? "proxy user name" : "Countersign-Upstream header"} names no upstream that serves this URL.`,
    upstreams.all().filter((served) => serves(served, endpoint, path)),
  );
}

function routeTo(
  { upstream, agent, secrets }: Served,
  call: Call,
  rest: ByteString,
  query: ByteString | undefined,
  localBase: string | undefined,
): Route {
  const { transaction } = call;
  transaction.upstream = upstream;
  transaction.upstreamTarget = targetOf({ path: rest, query });
  transaction.secrets = secrets;
  requireComplete(upstream);
  checkAllowed(call, upstream, rest, query);
  return { upstream, agent, path: upstream.basePath + rest || "/", query, localBase };
}

function requireComplete(upstream: Upstream | undefined, lead = ""): void {
  if (upstream?.incomplete)
    throw new ProxyError("upstream_incomplete", lead + upstream.incomplete.message);
}

function checkAllowed(call: Call, { name, routes }: Upstream, path: ByteString, query = ""): void {
  if (call.method === "TRACE") {
    throw new ProxyError(
      "route_not_allowed",
      "TRACE would echo the credentials back. Use another method.",
    );
  }
  if (routes === undefined) return;
  const refused = possibleMethods(call, query).find((method) => !routesAllow(routes, method, path));
  if (refused === undefined) return;
  throw new ProxyError(
    "route_not_allowed",
    `${quoteRequest(call.transaction, `${refused} ${path || "/"}`)} is not among the routes of "${name}": ${routes.map(({ text }) => text).join("; ") || "it has none"}. Add it there.`,
  );
}

function passThrough(
  call: Call,
  endpoint: Endpoint,
  path: ByteString,
  query: ByteString | undefined,
): Route {
  const [meant] = call.rules.upstreams.bestMatches(
    endpoint,
    decodeBytes(path).replace(/\/{2,}/g, "/"),
  );
  if (meant)
    throw badRequest(
      `This is another spelling of a path under ${meant.upstream.url}. Spell it as that does, to have it signed.`,
    );
  requireUnmatchedPass(call, endpoint.origin + path);
  const { upstreams, passing } = call.rules;
  const transport = upstreams.at(endpoint)?.upstream.transport;
  const agent = passing.agentFor(endpoint, transport, call.request.headers.authorization);
  return { upstream: undefined, agent, path, query, localBase: undefined };
}

function unknownUpstream(cause: string, candidates: readonly Served[]): ProxyError {
  const names = candidates.slice(0, MAX_LISTED_NAMES).map(({ upstream }) => upstream.name);
  if (candidates.length > names.length) names.push(`and ${candidates.length - names.length} more`);
  const choice = names.length > 0 ? `Choose from: ${names.join(", ")}.` : "Add one to the config.";
  return new ProxyError("unknown_upstream", `${cause} ${choice}`);
}
