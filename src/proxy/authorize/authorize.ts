import type { CredentialSource } from "../../auth/credential-source.js";
import type { Credentials } from "../../auth/scheme.js";
import type { WireRequest } from "../../http/message.js";
import { outgoingRequest } from "../../outgoing/request.js";
import type { Call } from "../call.js";
import type { Route } from "../route/route.js";
import type { BodyHolder } from "./held-body.js";
import { localSideOf } from "./local-side.js";

/** A request, and what it is authorized with. */
export interface Prepared {
  /** Undefined for a request that passes unsigned. */
  readonly credentials: Credentials | undefined;
  readonly request: WireRequest;
}

/** Works out the request that will be sent, and gathers what it takes to sign it. */
export async function authorize(
  call: Call,
  { upstream, account, agent, path, query }: Route,
  source: CredentialSource,
  bodies: BodyHolder,
): Promise<Prepared> {
  const { method, headers, transaction, rules } = call;
  const isUnchanged = account?.handling === "unchanged";
  const request = outgoingRequest(
    { method, headers, isUnchanged, localSide: localSideOf(transaction, rules) },
    { origin: agent.endpoint.origin, path, query },
    upstream,
  );
  if (upstream === undefined || isUnchanged) {
    transaction.handling = account?.handling;
    const body = await bodies.holdIfSmall(call, 0);
    return { credentials: undefined, request: { ...request, body } };
  }
  const credentials = await source.sessionOf(upstream).credentials();
  if (!call.hasBody) return { credentials, request };

  // Should the body be refused, its record is searched for these all the same.
  transaction.signedWith = credentials.secrets;
  const body = await (credentials.needsBody(request)
    ? bodies.hold(call)
    : bodies.holdIfSmall(call, credentials.wantsBodyUpTo?.(request) ?? 0));
  return { credentials, request: { ...request, body } };
}
