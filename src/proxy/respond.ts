/** The proxy's own responses. */
import { STATUS_CODES } from "node:http";
import { toRawHeaders } from "../http/headers.js";
import type { Pair } from "../http/message.js";
import { quoteRequest } from "../traffic/maskers.js";
import { withCors } from "./admit/cors.js";
import { discardBody } from "./arrive/release.js";
import type { Call } from "./call.js";
import { type ProxyError, toProxyError } from "./errors.js";

const CHALLENGES: Readonly<Record<number, Pair>> = {
  401: ["WWW-Authenticate", 'Countersign-Token realm="Countersign"'],
  407: ["Proxy-Authenticate", 'Basic realm="Countersign"'],
};

export function refuse(call: Call, cause: unknown): void {
  const { transaction } = call;
  if (call.closed || transaction.response !== undefined) return;
  const error = toProxyError(cause, (words) => quoteRequest(transaction, words));
  transaction.error = { code: error.code, message: error.message };
  const [headers, body] = formatError(error);
  respond(call, error.status, headers, body);
}

export function formatError(error: ProxyError): [Pair[], Buffer] {
  const body = Buffer.from(`${JSON.stringify({ error: error.code, message: error.message })}\n`);
  const challenge = CHALLENGES[error.status];
  const headers: Pair[] = [
    ["Countersign-Error", error.code],
    ...jsonHeaders(body),
    ...(challenge ? [challenge] : []),
  ];
  return [headers, body];
}

export function jsonHeaders(body: Buffer): Pair[] {
  return [
    ["Content-Type", "application/json; charset=utf-8"],
    ["X-Content-Type-Options", "nosniff"],
    ["Cache-Control", "no-store"],
    ["Content-Length", String(body.length)],
  ];
}

export function respond(call: Call, status: number, given: readonly Pair[], body?: Buffer): void {
  const { response, transaction } = call;
  const headers = withCors(call, given);
  const statusText = STATUS_CODES[status] ?? "";
  transaction.respond(status, statusText, headers);
  if (body) transaction.responseBody.add(body);
  response.writeHead(status, statusText, toRawHeaders(headers));
  if (!call.hasUnreadBody || call.awaitsContinue || body === undefined) {
    response.end(body);
    return;
  }
  // The client has its whole response after this write. Ending it could close the connection.
  response.write(body);
  discardBody(call, () => response.end());
}
