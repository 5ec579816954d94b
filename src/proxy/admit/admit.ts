/** Whoever is admitted acts with the user's credentials. */

import { secretsEqual } from "../../http/secrets-equal.js";
import { isInNetworks, isTrustedHost, plainAddress } from "../../net/addresses.js";
import { quoteRequest } from "../../traffic/maskers.js";
import type { Call } from "../call.js";
import { ProxyError } from "../errors.js";
import { isPreflight } from "./cors.js";
import { type Destination, mayBeSigned } from "./destination.js";
import { proxyHeadersOf } from "./proxy-headers.js";

export function admit(call: Call, { endpoint }: Destination): void {
  const { kind } = call.entrance.door;
  // The dashboard has admitted whoever asks for a replay.
  if (kind === "replay") return;
  checkClient(call);
  if (endpoint === undefined) checkHost(call);
  // A browser may use the proxy for all its traffic, and other hosts get no credentials.
  if (mayBeSigned(call, endpoint)) checkOrigin(call);
  // A browser sends no credentials with a preflight, which goes no further than the proxy.
  if (!isPreflight(call)) checkToken(call, endpoint !== undefined && kind !== "intercept");
}

function checkClient({ entrance: { client }, rules: { access } }: Call): void {
  if (access.allow === undefined || isInNetworks(client, access.allow)) return;
  throw new ProxyError(
    "forbidden_client",
    `${plainAddress(client)} may not use this proxy. To let it, add it to access.allow.`,
  );
}

function checkHost({ request, rules, transaction }: Call): void {
  const { host } = request.headers;
  if (host === undefined || isTrustedHost(host, rules.access.hosts)) return;
  throw new ProxyError(
    "forbidden_host",
    `The Host header says ${quoteRequest(transaction, host.replace(/^.*@/, ""))}, which could be a web page's trick. Use localhost or an IP address, or add the name to access.hosts.`,
  );
}

function checkOrigin(call: Call): void {
  const { origin, "sec-fetch-site": site } = call.request.headers;
  if (origin !== undefined && call.rules.access.origins.includes(origin)) {
    call.corsOrigin = origin;
    return;
  }
  const isOwnOrigin = origin === undefined || origin === call.transaction.origin;
  if (isOwnOrigin && (site === undefined || site === "none" || site === "same-origin")) return;
  throw new ProxyError(
    "forbidden_origin",
    `A page on ${isOwnOrigin ? "another site" : quoteRequest(call.transaction, origin)} may not use your credentials. If the page is yours, add its origin to access.origins.`,
  );
}

/** Refuses a request without `access.token`. Only a client that knows of a proxy gets a 407. */
function checkToken(call: Call, knowsOfProxy: boolean): void {
  const { token } = call.rules.access;
  if (token === undefined) return;
  const { tokens } = proxyHeadersOf(call);
  if (tokens.some((given) => secretsEqual(given, token)) || call.entrance.holdsToken?.()) return;
  throw new ProxyError(
    "access_token_required",
    `The access token is ${tokens.length > 0 ? "wrong" : "missing"}. Send access.token as the Countersign-Token header, or as the proxy password.`,
    knowsOfProxy ? 407 : 401,
  );
}
