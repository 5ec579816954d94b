import type { Authorized, NamedSecrets, TokenRequest } from "../auth/scheme.js";
import { placeOf } from "../config/hosts.js";
import type { Upstream } from "../config/types.js";
import { isNamed } from "../http/headers.js";
import { targetOf, urlOf } from "../http/url.js";
import type { HttpResponse } from "../net/send.js";
import { Transaction } from "../traffic/transaction.js";
import { toDiagnosis } from "./refusal/finding.js";

/**
 * Turns a request that Countersign made itself into a transaction, to be masked and diagnosed like
 * any other.
 */
export function ownTransaction(
  upstream: Upstream,
  { request, signatureDetails }: Authorized,
  signedWith: NamedSecrets | undefined,
  response: HttpResponse,
): Transaction {
  const transaction = new Transaction(
    "countersign",
    request.method,
    targetOf(request),
    request.headers,
    upstream.secrets,
  );
  transaction.upstream = upstream;
  const { host, rest } = placeOf(upstream, request);
  transaction.upstreamHost = host;
  transaction.upstreamTarget = targetOf({ path: rest, query: request.query });
  transaction.signedWith = signedWith;
  if (request.body) transaction.requestBody.add(request.body);
  transaction.send(request, request.headers, signatureDetails);
  // A response's body is already decompressed.
  const headers = response.headers.filter((header) => !isNamed(header, "content-encoding"));
  transaction.respond(response.status, "", headers);
  transaction.responseBody.add(response.body);
  return transaction;
}

/**
 * Turns a session's token request into a transaction, with the session's own reading of a refusal.
 */
export function tokenTransaction(
  upstream: Upstream,
  { sent, secrets, response, began, refusal }: TokenRequest,
): Transaction {
  const transaction = ownTransaction(upstream, sent, secrets, response);
  transaction.mode = "token";
  transaction.origin = sent.request.origin;
  transaction.upstreamHost = undefined;
  transaction.upstreamTarget = urlOf(sent.request);
  transaction.requestComplete = true;
  transaction.startedAt -= Math.round(transaction.began - began);
  transaction.began = began;
  transaction.forwarded = began;
  if (refusal) transaction.diagnosis = toDiagnosis(refusal);
  return transaction;
}
