import type { UnservedReport } from "../../diagnosis/unserved/report.js";
import type { Endpoint } from "../../net/endpoint.js";
import type { Destination } from "../admit/destination.js";
import type { Call } from "../call.js";

/** Reports an admitted request that matches no upstream. It waits, since a form may hold a signature. */
export function watchUnserved(
  call: Call,
  { endpoint, path }: Destination,
  report: UnservedReport,
): void {
  if (endpoint === undefined) return;
  call.response.once("close", () => {
    if (!isUnmatched(call, endpoint, path)) return;
    report.add(call.transaction, endpoint, path, () =>
      call.rules.upstreams.all().map(({ upstream }) => upstream),
    );
  });
}

/** A request that matches an upstream may also have none, if it was refused or was meant to pass. */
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
