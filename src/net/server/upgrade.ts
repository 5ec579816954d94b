/** Requests after which a connection stops being HTTP: upgrades and CONNECT. */
import { IncomingMessage, ServerResponse } from "node:http";
import { LINGER_MS } from "./http-server.js";

/**
 * Node takes every request with an Upgrade header out of HTTP, body and all. Java's client offers
 * `h2c` on ordinary requests, so here only a WebSocket handshake and CONNECT count as upgrades.
 */
export class PlainRequest extends IncomingMessage {
  // Declared only: the base constructor sets it, and a field would be set again after that.
  declare parsedAsUpgrade: boolean;

  get upgrade(): boolean {
    if (!this.parsedAsUpgrade) return false;
    if (this.method === "CONNECT") return true;
    const { upgrade, "content-length": length = "0", "transfer-encoding": coding } = this.headers;
    return (
      this.method === "GET" && upgrade?.toLowerCase() === "websocket" && length === "0" && !coding
    );
  }

  set upgrade(value: boolean) {
    this.parsedAsUpgrade = value;
  }
}

/**
 * Tells whether a request asked for an upgrade that is not being made. After such a request Node's
 * parser reports no errors, so its connection is not used again.
 */
export function hasDeclinedUpgrade(request: IncomingMessage): boolean {
  return request instanceof PlainRequest && request.parsedAsUpgrade && !request.upgrade;
}

/**
 * Creates a response object for an upgrade request, to which Node gives none. With one, the request
 * takes the same way as any other, and a refusal is framed properly (node-http-proxy issue 877).
 * Returns undefined while an earlier response is being sent.
 */
export function respondOnSocket(request: IncomingMessage): ServerResponse | undefined {
  const { socket } = request;
  const response = new ServerResponse(request);
  try {
    response.assignSocket(socket);
  } catch {
    return undefined;
  }
  const hangUp = (): void => void socket.destroy();
  socket.on("end", hangUp);
  response.shouldKeepAlive = false;
  response.on("close", () => socket.off("end", hangUp));
  return response.on("finish", () => {
    if (response.destroyed) return;
    response.detachSocket(socket);
    response.emit("close");
    socket.end().resume();
    setTimeout(hangUp, LINGER_MS).unref();
  });
}
