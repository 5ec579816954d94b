/** What becomes of a request's unread body, and of its upstream request, once the response is over. */
import { LINGER_MS } from "../../net/server/http-server.js";
import type { Call } from "../call.js";

export function release(call: Call): void {
  const { request, response, outgoing } = call;
  const wasAccepted = response.writableFinished && response.statusCode < 300;
  if (call.hasUnreadBody && wasAccepted && outgoing && !outgoing.destroyed) {
    // The upstream said yes before it had the whole body, and still wants the rest.
    const abort = (): void => void outgoing.destroy();
    request.socket.once("close", abort);
    outgoing.once("close", () => {
      request.socket.off("close", abort);
      if (call.hasUnreadBody) discardBody(call);
    });
    return;
  }
  // This does nothing to a request that has finished, and frees the upstream of any other (node-http-proxy issue 1586).
  outgoing?.destroy();
  if (call.hasUnreadBody) discardBody(call);
}

/** Reads the rest of the request for the record only, or hangs up if that takes too long. */
export function discardBody({ request, transaction }: Call, done?: () => void): void {
  const { socket } = request;
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  request
    .removeAllListeners("data")
    .on("data", (chunk: Buffer) => transaction.requestBody.add(chunk));
  request.resume().once("end", () => {
    clearTimeout(timer);
    done?.();
  });
}
