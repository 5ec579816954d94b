import type { Account } from "../../auth/app/account.js";
import { baseFor } from "../../config/hosts.js";
import type { Base, Upstream } from "../../config/types.js";
import { hasDotSegment } from "../../http/dot-segments.js";
import { type ByteString, decodeBytes, decodeText } from "../../http/encoding.js";
import { targetOf } from "../../http/url.js";
import type { EndpointAgent } from "../../net/connection/agent.js";
import { type Endpoint, parseAuthority } from "../../net/endpoint.js";
import { whyNotAllowed } from "../../outgoing/allowed.js";
import { quoteRequest } from "../../traffic/maskers.js";
import { type Destination, mayBeSigned } from "../admit/destination.js";
import { proxyHeadersOf } from "../admit/proxy-headers.js";
import type { Call } from "../call.js";
import { badRequest, ProxyError } from "../errors.js";
import type { Accounts } from "./accounts.js";
import type { Served } from "./upstream-table.js";

/** Where a request goes. */
export interface Route {
  /** Undefined for a host that passes unsigned. */
  readonly upstream: Upstream | undefined;
  readonly account?: Account;
  readonly agent: EndpointAgent;
  readonly path: ByteString;
  readonly query: ByteString | undefined;
  /** The upstream's url, or the root of the further host that the request named. */
  readonly base: Base | undefined;
  /** In reverse mode, the local URL that stands for the upstream's. `@HOST` may follow it. */
  readonly localBase: string | undefined;
}

export interface ReverseRoute extends Route {
  readonly upstream: Upstream;
  readonly base: Base;
  readonly localBase: string;
}

export function isReverse(route: Route): route is ReverseRoute {
  return route.localBase !== undefined;
}

/** Returns the local URL that stands for the root of one of the upstream's further hosts. */
export function localHostUrl({ localBase }: ReverseRoute, host: string): string {
  const isOwnPort = localBase.indexOf("/", "https://".length) < 0;
  return `${localBase}${isOwnPort ? "/" : ""}@${host}`;
}

/** An upstream, and the address that a request has there. */
interface Match {
  readonly served: Served;
  readonly base: Base;
  readonly path: ByteString;
  readonly localBase: string | undefined;
}

const MAX_LISTED_NAMES = 50;

/** These log in a whole connection, which no other client may then be given (RFC 4559 section 6). */
const BINDS_CONNECTION = /^(?:NTLM|Negotiate)\b/i;

export async function findRoute(
  call: Call,
  { endpoint, path, query }: Destination,
  accounts: Accounts,
): Promise<Route> {
  if (mayBeSigned(call, endpoint) && hasDotSegment(path)) {
    throw badRequest(
      "The path has a . or .. segment, which could lead outside the upstream. Resolve it first.",
    );
  }
  if (endpoint === undefined) {
    const match = noteMatch(call, findReverse(call, path), query);
    const only = [match.served.upstream];
    const url = { origin: match.base.endpoint.origin, path: match.path, query };
    return routeTo(match, await accounts.choose(call, url, { best: only, all: only }), call, query);
  }
  const groups = findForward(call, endpoint, path);
  const [best = []] = groups;
  if (best[0] === undefined) return passThrough(call, endpoint, path, query);
  const matchOf = (served: Served): Match => {
    const listed = baseFor(served.upstream, endpoint, path);
    const base = listed ?? { endpoint, basePath: "" };
    // A refusal is on record under this upstream too, so that a replay goes to no other.
    const match = noteMatch(call, { served, base, path, localBase: undefined }, query);
    if (listed) return match;
    throw unlistedHost(served.upstream, endpoint.host);
  };
  // Until the account is known, and if it is refused, the record names the best match.
  const match = matchOf(best[0]);
  const url = { origin: match.base.endpoint.origin, path, query };
  const all = groups.flat().map(({ upstream }) => upstream);
  const account = await accounts.choose(call, url, { best: all.slice(0, best.length), all });
  const chosen = call.rules.upstreams.named(account.upstream.name) ?? match.served;
  return routeTo(chosen === match.served ? match : matchOf(chosen), account, call, query);
}

export function requireUnmatchedPass({ rules, transaction }: Call, what: string): void {
  requireComplete(
    rules.unplaced,
    "This request may be for an upstream whose address is not known yet. ",
  );
  if (rules.passesUnmatched) return;
  throw new ProxyError(
    "unmatched_host",
    `No upstream's url covers ${quoteRequest(transaction, what)}. Add one, or add the host to an upstream's "hosts", or set "unmatched": "pass".`,
  );
}

/** Reads `/NAME/PATH` or `/NAME@HOST/PATH`. On an upstream's own port, the name is left out. */
function findReverse({ entrance: { door }, rules, transaction }: Call, path: ByteString): Match {
  const { upstreams } = rules;
  const [, name = "", host, rest = ""] = /^\/([^/@]*)(?:@([^/]*))?(.*)$/s.exec(path) ?? [];
  if (door.kind === "port") {
    const served = upstreams.onPort(door.key);
    if (served === undefined)
      throw unknownUpstream(
        "The config no longer has this port. Use the main one.",
        upstreams.all(),
      );
    // The API may have paths of its own that start with "@".
    const further = name === "" && host && onHost(served, host, rest, transaction.origin);
    return further || onUrl(served, path, transaction.origin);
  }
  const quote = (text: ByteString): string =>
    quoteRequest(transaction, decodeText(text)).slice(0, 100);
  const served = upstreams.named(name);
  if (served === undefined) {
    const cause =
      name === "" ? "The path names no upstream." : `There is no upstream named "${quote(name)}".`;
    throw unknownUpstream(`${cause} Start the path with an upstream's name.`, upstreams.all());
  }
  const localBase = `${transaction.origin}/${name}`;
  if (host === undefined) return onUrl(served, rest, localBase);
  const match = onHost(served, host, rest, localBase);
  if (match) return match;
  throw unlistedHost(served.upstream, quote(host));
}

function unlistedHost(upstream: Upstream, host: string): ProxyError {
  requireComplete(upstream);
  return new ProxyError(
    "unknown_upstream",
    `"${upstream.name}" does not serve this address on ${host}. To send its credentials there, add the host to its "hosts".`,
  );
}

function onUrl(served: Served, rest: ByteString, localBase: string): Match {
  return { served, base: served.upstream, path: served.upstream.basePath + rest, localBase };
}

function onHost(
  served: Served,
  host: ByteString,
  path: ByteString,
  localBase: string,
): Match | undefined {
  const named = parseAuthority(host, served.upstream.endpoint.secure);
  const base = named && baseFor(served.upstream, named, path);
  return base && { served, base, path, localBase };
}

/** Returns the upstreams that a forward request may be meant for, in groups. The best is first. */
function findForward(call: Call, endpoint: Endpoint, path: ByteString): (readonly Served[])[] {
  const { upstreams, access } = call.rules;
  const { upstream: asked, proxyUser } = proxyHeadersOf(call);
  const matches = upstreams.matches(endpoint, path);
  const first = matches[0]?.[0]?.upstream;
  // Upstreams with one url are accounts at one API. If the request is for one that does not list
  // this host, it must be refused, and not served by one that does.
  if (first?.hosts.length) matches.push(upstreams.bestMatches(first.endpoint, first.basePath));
  const picked = upstreams.named(asked ?? proxyUser ?? "");
  if (picked && matches.some((group) => group.includes(picked))) return [[picked]];

  // Next to a token, any user name will do. Without one, it can only have been meant to choose.
  const userChooses =
    proxyUser !== undefined && (matches[0]?.length ?? 0) > 1 && access.token === undefined;
  if (asked === undefined && !userChooses) return matches;
  throw unknownUpstream(
    `The ${asked === undefined ? "proxy user name" : "Countersign-Upstream header"} names no upstream that serves this URL.`,
    upstreams.all().filter(({ upstream }) => baseFor(upstream, endpoint, path)),
  );
}

/** Puts a match on record, and returns it. */
function noteMatch({ transaction }: Call, match: Match, query: ByteString | undefined): Match {
  const { served, base, path } = match;
  transaction.upstream = served.upstream;
  transaction.upstreamHost = base === served.upstream ? undefined : base.endpoint.host;
  transaction.upstreamTarget = targetOf({ path: path.slice(base.basePath.length), query });
  transaction.secrets = served.secrets;
  return match;
}

function routeTo(
  { served: { upstream, agents }, base, path, localBase }: Match,
  account: Account,
  call: Call,
  query: ByteString | undefined,
): Route {
  requireComplete(upstream);
  // A request that the proxy responds to itself reaches no route of the provider.
  if (account.handling !== "placeholder") {
    const target = { path: path.slice(base.basePath.length), query };
    const why = whyNotAllowed(upstream, call, target, (it) => quoteRequest(call.transaction, it));
    if (why) throw new ProxyError("route_not_allowed", why);
  }
  const agent = agents.agentFor(base.endpoint);
  return { upstream, account, agent, base, path: path || "/", query, localBase };
}

function requireComplete(upstream: Upstream | undefined, lead = ""): void {
  if (upstream?.incomplete)
    throw new ProxyError("upstream_incomplete", lead + upstream.incomplete.message);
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
  const { passing } = call.rules;
  const isBound = BINDS_CONNECTION.test(call.request.headers.authorization ?? "");
  const agent = isBound ? passing.singleUse(endpoint) : passing.agentFor(endpoint);
  return { upstream: undefined, agent, base: undefined, path, query, localBase: undefined };
}

function unknownUpstream(cause: string, candidates: readonly Served[]): ProxyError {
  const names = candidates.slice(0, MAX_LISTED_NAMES).map(({ upstream }) => upstream.name);
  if (candidates.length > names.length) names.push(`and ${candidates.length - names.length} more`);
  const choice = names.length > 0 ? `Choose from: ${names.join(", ")}.` : "Add one to the config.";
  return new ProxyError("unknown_upstream", `${cause} ${choice}`);
}
