import type { IncomingMessage } from "node:http";
import type { Retry } from "../../auth/scheme.js";
import { toPairs } from "../../http/headers.js";
import type { Prepared } from "../authorize/authorize.js";
import type { Call } from "../call.js";
import type { Route } from "../route/route.js";
import { Attempt } from "./attempt.js";
import { relayResponse } from "./relay-response.js";
import { endOfTurn } from "./turn.js";

/** A refusal that is kept from the client while it may yet be fixed. */
interface Held {
  readonly response: IncomingMessage;
  readonly retry: Retry;
}

/** Sends the request and starts to relay the response. It fails only while there is no response yet. */
export async function forward(
  call: Call,
  route: Route,
  { request, credentials }: Prepared,
): Promise<void> {
  await endOfTurn();
  const retried: string[] = [];
  let held = await sendOnLiveConnection(call, route, { request, credentials }, retried);
  while (held) {
    const next = await held.retry.credentials();
    if (call.closed) return;
    if (next === undefined) return relayResponse(call, route, held.response);
    discard(held.response);
    retried.push(held.retry.reason);
    held = await sendOnLiveConnection(call, route, { request, credentials: next }, retried);
  }
}

/** Sends the request, and sends it again on a new connection if a kept one turns out to be dead. */
async function sendOnLiveConnection(
  call: Call,
  route: Route,
  { request, credentials }: Prepared,
  retried: readonly string[],
): Promise<Held | undefined> {
  const canSendAgain = !call.hasBody || request.body !== undefined;
  let retry: Retry | undefined;
  const holdsBack = ({ statusCode: status = 0, rawHeaders }: IncomingMessage): boolean => {
    retry = credentials?.onResponse?.({ status, headers: toPairs(rawHeaders) });
    return retry !== undefined && canSendAgain && !retried.includes(retry.reason);
  };
  call.credentials = credentials;
  call.transaction.signedWith = credentials?.secrets;
  call.transaction.token = credentials?.token;
  for (let isRetry = false; ; isRetry = true) {
    const authorized = credentials
      ? await credentials.authorize(request, () => call.closed)
      : { request, signatureDetails: undefined };
    if (call.closed) return undefined;
    const attempt = new Attempt(call, route, authorized, credentials?.onResponse && holdsBack);
    try {
      const response = await attempt.responded;
      return response && retry && { response, retry };
    } catch (error) {
      if (isRetry || call.closed || !attempt.maySendAgain) throw error;
      // The others have been idle as long.
      route.agent.idle.close();
    }
  }
}

/** Drops a response. Its connection is used again only if the whole response has arrived. */
function discard(response: IncomingMessage): void {
  if (response.complete) response.resume();
  else response.destroy();
}
