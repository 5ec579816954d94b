import type { CredentialSource } from "../auth/credential-source.js";
import type { UnservedReport } from "../diagnosis/unserved/report.js";
import type { Recorder } from "../traffic/recorder.js";
import { admit } from "./admit/admit.js";
import { isPreflight, preflightHeaders } from "./admit/cors.js";
import { readDestination } from "./admit/destination.js";
import { authorize } from "./authorize/authorize.js";
import type { BodyHolder } from "./authorize/held-body.js";
import { respondWithPlaceholder } from "./authorize/placeholder.js";
import type { Call } from "./call.js";
import { forward } from "./forward/forward.js";
import { record } from "./record/record.js";
import { watchUnserved } from "./record/unserved.js";
import { jsonHeaders, refuse, respond } from "./respond.js";
import type { Accounts } from "./route/accounts.js";
import { findRoute } from "./route/route.js";
import { openTunnel, type TunnelServices } from "./tunnel/tunnel.js";

export interface Services extends TunnelServices {
  readonly credentials: CredentialSource;
  readonly accounts: Accounts;
  readonly bodies: BodyHolder;
  readonly recorder: Recorder;
  readonly unserved: UnservedReport;
}

const HEALTH_TARGET = /^\/_countersign\/health(?:\?|$)/;
const HEALTHY = Buffer.from('{"status":"ok"}\n');

/** Serves a request in any mode: admit, route, authorize, forward, record. */
export async function serve(call: Call, services: Services): Promise<void> {
  if (isHealthCheck(call)) return respond(call, 200, jsonHeaders(HEALTHY), HEALTHY);
  record(call, services.recorder);
  try {
    const destination = readDestination(call);
    admit(call, destination);
    if (isPreflight(call)) return respond(call, 204, preflightHeaders(call));
    watchUnserved(call, destination, services.unserved);
    if (call.method === "CONNECT") return await openTunnel(call, destination, services);
    const route = await findRoute(call, destination, services.accounts);
    if (route.account?.handling === "placeholder")
      return await respondWithPlaceholder(call, route, route.account, services.credentials);
    const prepared = await authorize(call, route, services.credentials, services.bodies);
    await forward(call, route, prepared);
    services.recorder.onChange?.(call.transaction);
  } catch (error) {
    refuse(call, error);
  }
}

/**
 * Tells whether a request is the health check. That is open to all, since an orchestrator's probe
 * has no token, and it reveals nothing.
 */
function isHealthCheck({ method, entrance, transaction }: Call): boolean {
  return (
    HEALTH_TARGET.test(transaction.target) &&
    entrance.door.kind === "main" &&
    (method === "GET" || method === "HEAD")
  );
}
