import type { Duplex } from "node:stream";
import { type SecureContext, TLSSocket } from "node:tls";
import { HANDSHAKE_TIMEOUT_MS } from "./connect.js";

/** Plays the server's part of a TLS handshake on an open connection, which it ends on failure. */
export function acceptTls(socket: Duplex, secureContext: SecureContext): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const options = { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] };
    const secured = new TLSSocket(socket, options);
    const timer = setTimeout(fail, HANDSHAKE_TIMEOUT_MS, new Error("it took too long"));
    const onEnd = (): void => fail(new Error("the client closed the connection"));

    function fail(error: Error): void {
      clearTimeout(timer);
      secured.destroy();
      socket.destroy();
      reject(error);
    }

    secured.on("error", fail).on("end", onEnd).on("close", onEnd);
    secured.once("secure", () => {
      clearTimeout(timer);
      resolve(secured.off("end", onEnd).off("close", onEnd));
    });
  });
}
