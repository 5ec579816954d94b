/** Requests that Node's parser gives up on. */
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { formatHead } from "../../http/headers.js";
import { HANDSHAKE_TIMEOUT_MS } from "../../net/connection/transport.js";
import { LINGER_MS } from "../../net/server/http-server.js";
import { errorCode } from "../../platform/errors.js";
import { badRequest, ProxyError } from "../errors.js";
import { formatError } from "../respond.js";

const ADVICE = new Map([
  ["HPE_INVALID_METHOD", "Check the method, and that the proxy's URL has the right scheme."],
  ["HPE_INVALID_URL", "Percent-encode spaces and other special characters in the URL."],
  ["HPE_INVALID_CONSTANT", "Percent-encode spaces in the URL."],
  ["HPE_INVALID_VERSION", "Use HTTP/1.1 or HTTP/1.0."],
  ["HPE_PAUSED_H2_UPGRADE", "It is HTTP/2. Have the client use HTTP/1.1."],
]);

/**
 * Describes a request that could not be parsed. Returns undefined when the client has gone, and
 * there is nobody to tell.
 */
export function describeUnreadable(error: Error): ProxyError | undefined {
  const code = errorCode(error) ?? "";
  if (code === "HPE_HEADER_OVERFLOW") {
    return new ProxyError(
      "headers_too_large",
      "The URL and headers are over 64 KiB together. Move data into the body.",
    );
  }
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return new ProxyError(
      "request_timeout",
      `The request's headers did not arrive within ${HANDSHAKE_TIMEOUT_MS} ms. End them with an empty line.`,
    );
  }
  if (!code.startsWith("HPE_") || code === "HPE_INVALID_EOF_STATE") return undefined;
  const advice = ADVICE.get(code) ?? "Check its headers, Content-Length and chunks.";
  return badRequest(`The request is not valid HTTP/1.1 (${code}). ${advice}`);
}

export function refuseAndClose(socket: Duplex, error: ProxyError): void {
  const [headers, body] = formatError(error);
  const statusLine = `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}`;
  socket.write(formatHead(statusLine, [...headers, ["Connection", "close"]]), "latin1");
  socket.end(body);
  const timer = setTimeout(() => socket.destroy(), LINGER_MS);
  socket.once("close", () => clearTimeout(timer));
}
