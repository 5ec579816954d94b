import type { CredentialSource } from "../../auth/credential-source.js";
import { TokenError } from "../../auth/errors.js";
import { byScheme } from "../../auth/schemes.js";
import { placeOf } from "../../config/hosts.js";
import type { Upstream } from "../../config/types.js";
import type { WireRequest } from "../../http/message.js";
import { isNotInDns, NetworkFailure } from "../../net/failure/failure.js";
import { whyNotAllowed } from "../../outgoing/allowed.js";
import type { ClientRequest } from "../../outgoing/request.js";
import { printable } from "../../platform/escape.js";
import type { DoctorReport } from "../../traffic/record-types.js";
import { examineOAuth2 } from "../oauth2/doctor.js";
import { examineOAuth1 } from "./examine-oauth1.js";
import { NotRepeated, type ProbeOptions, Prober, RateLimited } from "./prober.js";
import { unsolved, type Verdict } from "./verdict.js";

export interface DoctorOptions extends ProbeOptions {
  /** What to search with. By default, a bare GET. */
  readonly request?: ClientRequest | undefined;
}

const NETWORK_CAUSES = {
  upstream_unreachable: "unreachable",
  upstream_tls: "tls",
  upstream_protocol: "protocol",
  upstream_timeout: "timeout",
  proxy_loop: "unreachable",
};

const examine = byScheme({ oauth1: examineOAuth1, oauth2: examineOAuth2 });

/** Finds the setting that a refusing provider wants, by trying. It never edits the config. */
export async function doctor(
  upstream: Upstream,
  path: string,
  source: CredentialSource,
  options: DoctorOptions = {},
): Promise<DoctorReport> {
  const prober = new Prober(upstream, path, options.request, options);
  const verdict =
    verdictOnRoute(upstream, prober.request) ??
    (await examine(upstream, source, prober).catch(verdictOnFailure));
  return { ...verdict, attempts: prober.attempts };
}

/** Returns a verdict if the proxy would refuse the request, since doctor then sends nothing either. */
function verdictOnRoute(upstream: Upstream, request: WireRequest): Verdict | undefined {
  const target = { path: placeOf(upstream, request).rest, query: request.query };
  const why = whyNotAllowed(upstream, request, target, printable);
  return why === undefined ? undefined : unsolved("route_not_allowed", why);
}

function verdictOnFailure(error: unknown): Verdict {
  if (error instanceof RateLimited) {
    return unsolved(
      "rate_limited",
      "The provider returned 429, so doctor stopped. Wait, and run it again.",
    );
  }
  if (error instanceof NotRepeated) return unsolved("not_repeated", error.message);
  if (error instanceof TokenError) return unsolved(error.code, error.message);
  if (!(error instanceof NetworkFailure)) throw error;
  return unsolved(isNotInDns(error.cause) ? "dns" : NETWORK_CAUSES[error.code], error.message);
}
