import { errorCode, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "../../platform/errors.js";
import { destinationOf, isUpstreamsOwn, type Transport } from "../connection/transport.js";
import type { Endpoint } from "../endpoint.js";
import { endpointOf } from "../endpoint.js";
import { CLOSED_BY_PEER, causeOf, type FailureCode, NOT_IN_DNS } from "./causes.js";

/** A request that got no response, with the cause and the fix in its message. */
export class NetworkFailure extends Error {
  override readonly name = "NetworkFailure";
  readonly code: FailureCode;

  constructor(code: FailureCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** The far end of a request. It has no transport if it is passed through, and no setting applies. */
export interface Peer {
  readonly endpoint: Endpoint;
  readonly transport?: Transport | undefined;
}

const NO_SETTINGS = "It is no upstream's host, so it is reached directly, with no settings.";

const PROXY_VARIABLES = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];

export function describeFailure(error: unknown, { endpoint, transport }: Peer): NetworkFailure {
  if (error instanceof NetworkFailure) return error;
  if (transport === undefined) return failureOf(error, endpoint.host, NO_SETTINGS);
  const { fix, isBeforeConnecting } = causeOf(error);
  const destination = destinationOf(endpoint, transport);
  const isDiverted = destination !== endpoint;
  const setting = isUpstreamsOwn(endpoint, transport) ? '"url"' : "its URL";
  const advice = fix(
    isDiverted && isBeforeConnecting ? '"connectTo"' : setting,
    isDiverted ? transport : { ...transport, connectTo: undefined },
  );
  return failureOf(
    error,
    isDiverted ? `${endpoint.host}, at ${destination.host},` : endpoint.host,
    isBeforeConnecting ? advice + proxyHint(transport) : advice,
  );
}

/**
 * Describes a failure to reach the chained proxy. The upstream's own settings, such as its `tls`,
 * have no bearing on its chained proxy.
 */
export function describeProxyFailure(error: unknown, { host }: Endpoint): NetworkFailure {
  if (error instanceof NetworkFailure) return error;
  const isTls = causeOf(error).code === "upstream_tls";
  const advice = isTls
    ? 'Check the scheme in "proxy". A private CA of the proxy\'s goes in NODE_EXTRA_CA_CERTS.'
    : 'Check "proxy".';
  const { message } = failureOf(error, `The chained proxy ${host}`, advice);
  return new NetworkFailure("upstream_unreachable", message);
}

function failureOf(error: unknown, subject: string, advice: string): NetworkFailure {
  const { code, what } = causeOf(error);
  const fix = isOutOfDescriptors(error) ? OUT_OF_DESCRIPTORS : advice;
  const message = `${subject} ${what}. ${fix} (${errorCode(error) ?? "no error code"})`;
  return new NetworkFailure(code, message, { cause: error });
}

/**
 * Says where the chained proxy was configured. The variable is named and never quoted, since it may
 * hold a password.
 */
function proxyHint({ proxy }: Transport): string {
  const name = PROXY_VARIABLES.find((each) => process.env[each]);
  if (name === undefined || proxy) return "";
  return ` ${name} is set, and is used only if the upstream has "proxy": "\${${name}}".`;
}

/** Stands for a deadline of our own that passed before a connection was made. */
export function connectTimeout(): Error {
  return Object.assign(new Error("connect"), { code: "ETIMEDOUT" });
}

export function timeoutFailure({ host }: Endpoint, timeoutMs: number): NetworkFailure {
  return new NetworkFailure(
    "upstream_timeout",
    `${host} did not respond within ${timeoutMs} ms. If it is just slow, raise "timeoutMs".`,
  );
}

/**
 * Describes a timeout. A firewall that drops packets looks like a slow host, but no `timeoutMs`
 * gets through it.
 */
export function describeTimeout(
  peer: Peer,
  timeoutMs: number,
  isConnected: boolean,
): NetworkFailure {
  const { endpoint, transport } = peer;
  if (!isConnected && !transport?.proxy) return describeFailure(connectTimeout(), peer);
  if (!isConnected && transport?.proxy) {
    const message = `The chained proxy ${endpointOf(transport.proxy).host} gave no connection to ${endpoint.host} within ${timeoutMs} ms. Check "proxy".`;
    return new NetworkFailure("upstream_timeout", message);
  }
  if (transport) return timeoutFailure(endpoint, timeoutMs);
  const message = `${endpoint.host} did not respond within ${timeoutMs} ms. ${NO_SETTINGS}`;
  return new NetworkFailure("upstream_timeout", message);
}

export function protocolFailure({ host }: Endpoint, what: string): NetworkFailure {
  return new NetworkFailure(
    "upstream_protocol",
    `${host} ${what}. Check that "url" points at an HTTP/1.1 server.`,
  );
}

/**
 * Describes a response that broke off after its head had arrived. `error` is what the connection
 * reported, if anything.
 */
export function brokenResponseFailure(error: unknown, peer: Peer): NetworkFailure {
  if (errorCode(error)?.startsWith("HPE_")) return describeFailure(error, peer);
  return new NetworkFailure(
    "upstream_protocol",
    `${peer.endpoint.host} broke off in the middle of its response. Try again, and see its log.`,
  );
}

export function isNotInDns(error: unknown): boolean {
  return NOT_IN_DNS.test(errorCode(error) ?? "");
}

export function isClosedByPeer(error: unknown): boolean {
  return CLOSED_BY_PEER.test(errorCode(error) ?? "");
}
