/** Reads where a request wants to go, and refuses one that could be read in two ways. */

import type { ByteString } from "../../http/encoding.js";
import { headerValues } from "../../http/headers.js";
import { splitTarget } from "../../http/url.js";
import {
  canonicalHostname,
  type Endpoint,
  joinHostAndPort,
  parseAuthority,
} from "../../net/endpoint.js";
import { isSameSite } from "../../net/sites.js";
import type { Call } from "../call.js";
import { badRequest, ProxyError } from "../errors.js";

export interface Destination {
  /** The host that a forward request names. Undefined when the proxy itself is addressed. */
  readonly endpoint: Endpoint | undefined;
  readonly path: ByteString;
  readonly query: ByteString | undefined;
}

const ABSOLUTE_TARGET = /^(?:http|ws)(s?):\/\/([^/?]*)(.*)$/is;

export function readDestination(call: Call): Destination {
  const { transaction, entrance } = call;
  const { door } = entrance;
  if (door.kind !== "main") transaction.mode = door.kind === "tunnel" ? "connect" : door.kind;
  checkHead(call);
  if (call.method === "CONNECT") return readConnect(call);

  const destination = transaction.target.startsWith("/") ? readLocal(call) : readAbsolute(call);
  if (door.kind === "intercept")
    return { ...destination, endpoint: readIntercepted(call, door.hostname, destination) };
  if (door.kind !== "tunnel") return destination;
  const endpoint = endpointNamed(door.authority, entrance.secure);
  transaction.origin = endpoint.origin;
  const { host } = call.request.headers;
  const named = destination.endpoint ?? (host ? endpointNamed(host, entrance.secure) : endpoint);
  if (isSameSite(named, endpoint)) return { ...destination, endpoint };
  throw new ProxyError(
    "forbidden_host",
    `This tunnel leads to ${endpoint.host}, and the request names ${named.host}. Open a tunnel for each host.`,
  );
}

/**
 * Tells whether a request may get credentials. It returns false only for a host that no upstream is
 * on.
 */
export function mayBeSigned({ rules }: Call, endpoint: Destination["endpoint"]): boolean {
  return endpoint === undefined || rules.upstreams.at(endpoint) !== undefined;
}

function checkHead({ request, headers, transaction }: Call): void {
  const hosts = headerValues(headers, "host").length;
  if (hosts > 1 || (hosts === 0 && request.httpVersion === "1.1" && request.method !== "CONNECT")) {
    throw badRequest("The request must have one Host header.");
  }
  if (transaction.target.includes("#")) {
    throw badRequest("The URL holds a #. Leave the fragment out, or write the character as %23.");
  }
  const coding = request.headers["transfer-encoding"];
  if (coding !== undefined && coding.toLowerCase() !== "chunked") {
    throw badRequest("The only Transfer-Encoding that can be forwarded is chunked.");
  }
}

function readLocal({ request, transaction, entrance }: Call): Destination {
  const { socket } = request;
  const host =
    request.headers.host ?? joinHostAndPort(socket.localAddress ?? "", socket.localPort ?? 0);
  transaction.origin = `${entrance.secure ? "https" : "http"}://${host}`;
  const { path, query } = splitTarget(transaction.target);
  return { endpoint: undefined, path, query };
}

function readAbsolute({ transaction, entrance: { door } }: Call): Destination {
  const [, secure, authority, rest = ""] = ABSOLUTE_TARGET.exec(transaction.target) ?? [];
  if (authority === undefined) {
    throw badRequest("The request's target must be a path, or an http or https URL.");
  }
  if (door.kind === "main") transaction.mode = "forward";
  else if (door.kind !== "tunnel" && door.kind !== "intercept") throw notAForwardProxy();
  const endpoint = endpointNamed(authority, Boolean(secure));
  transaction.origin = endpoint.origin;
  const { path, query } = splitTarget(rest);
  return { endpoint, path: path || "/", query };
}

/** Returns the endpoint of a request that came through intercepted TLS. */
function readIntercepted(call: Call, hostname: string, { endpoint }: Destination): Endpoint {
  // The handshake gave the host's name, and the request adds its port. Both must be an upstream's.
  const { request, rules, transaction } = call;
  let named = endpoint ?? endpointNamed(request.headers.host ?? hostname, true);
  // A client may name the intercept port itself, where that cannot be 443.
  if (named.port === request.socket.localPort && !rules.upstreams.at(named))
    named = endpointNamed(named.host.replace(/:\d+$/, ""), true);
  transaction.origin = named.origin;
  const isSameName = canonicalHostname(named.hostname) === hostname;
  if (isSameName && rules.upstreams.at(named)) return named;
  throw new ProxyError(
    "forbidden_host",
    isSameName
      ? `No upstream is at ${named.host}. Add it to an upstream's "hosts".`
      : `This connection is for ${hostname}, and the request names ${named.host}. Open a connection for each host.`,
  );
}

function readConnect({ transaction, entrance }: Call): Destination {
  transaction.mode = "connect";
  if (entrance.door.kind !== "main") throw notAForwardProxy();
  if (!/:\d+$/.test(transaction.target)) throw badRequest("CONNECT takes a host and a port.");
  // What the tunnel will carry is not known yet, so 80 and 443 both count as default ports.
  const endpoint = endpointNamed(transaction.target, !transaction.target.endsWith(":80"));
  return { endpoint, path: "", query: undefined };
}

function endpointNamed(authority: string, secure: boolean): Endpoint {
  const endpoint = parseAuthority(authority, secure);
  if (endpoint) return endpoint;
  throw badRequest(
    "The request's host is not valid. Use a name or an address, and a port if needed.",
  );
}

function notAForwardProxy(): ProxyError {
  return badRequest(
    "Only Countersign's main port works as a forward proxy. Here, send a plain path.",
  );
}
