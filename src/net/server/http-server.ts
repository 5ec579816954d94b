import { createServer, type Server, type ServerOptions } from "node:http";
import { MAX_HEADER_BYTES } from "../../http/headers.js";
import { HANDSHAKE_TIMEOUT_MS } from "../connection/transport.js";

/** How long the rest of an unwanted request is read, so that closing does not cut off the response. */
export const LINGER_MS = 5000;

/**
 * Creates an HTTP server that binds no port and is handed its connections, through its `connection`
 * event. So one server can read from several listeners, TLS or not, and from inside tunnels.
 */
export function createUnboundServer(options: ServerOptions = {}): Server {
  const server = createServer({
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: HANDSHAKE_TIMEOUT_MS,
    connectionsCheckingInterval: 500,
    ...options,
  });
  // Past this count Node would drop headers silently; their total size is limit enough.
  server.maxHeadersCount = 0;
  // Node starts to enforce its timeouts on this event.
  server.emit("listening");
  return server;
}
