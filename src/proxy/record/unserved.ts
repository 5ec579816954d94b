import type { Socket } from "node:net";
import type { UnservedReport } from "../../diagnosis/unserved/report.js";
import type { Endpoint } from "../../net/endpoint.js";
import type { Destination } from "../admit/destination.js";
import type { Call } from "../call.js";
import { TLS_HANDSHAKE_RECORD } from "../tunnel/tunnel.js";

/** Reports a request that matches no upstream. It waits for the end, since a form may hold a signature. */
export function watchUnserved(
  call: Call,
  { endpoint, path }: Destination,
  report: UnservedReport,
): void {
  if (endpoint === undefined) return;
  call.response.once("close", () => {
    if (!isUnmatched(call, endpoint, path)) return;
    const listUpstreams = () => call.rules.upstreams.all().map(({ upstream }) => upstream);
    const unmatched = { transaction: call.transaction, endpoint, path, listUpstreams };
    report.add(unmatched);
    if (call.method === "CONNECT" && !call.transaction.error)
      watchPlainBytes(call.request.socket, (chunk) => report.add(unmatched, chunk));
  });
}

/** Passes on a tunnel's bytes, unless they are TLS. */
function watchPlainBytes(socket: Socket, onChunk: (chunk: Buffer) => void): void {
  // Some clients, such as Node under `run`, send plain http through a tunnel too.
  socket.once("data", (first: Buffer) => {
    if (first[0] === TLS_HANDSHAKE_RECORD) return;
    onChunk(first);
    socket.on("data", onChunk);
  });
}

/** Checks that no upstream serves the address. A request can lack an upstream for other reasons too. */
function isUnmatched(
  { method, rules, transaction }: Call,
  endpoint: Endpoint,
  path: string,
): boolean {
  if (transaction.upstream) return false;
  if (["bad_request", "proxy_loop", "upstream_incomplete"].includes(transaction.error?.code ?? ""))
    return false;
  if (method === "CONNECT") return rules.upstreams.at(endpoint) === undefined;
  return rules.upstreams.bestMatches(endpoint, path).length === 0;
}
