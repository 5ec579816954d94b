import type { Duplex } from "node:stream";
import { type SecureContext, TLSSocket } from "node:tls";
import { errorMessage } from "../../platform/errors.js";
import { HANDSHAKE_TIMEOUT_MS } from "../connection/transport.js";
import { handshakeTimeout } from "./tls-client.js";

/** Plays the server's part of a TLS handshake on an open connection, which it ends on failure. */
export function acceptTls(socket: Duplex, secureContext: SecureContext): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const options = { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] };
    const secured = new TLSSocket(socket, options);
    const timer = setTimeout(fail, HANDSHAKE_TIMEOUT_MS, handshakeTimeout());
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

const MISMATCHES: readonly (readonly [RegExp, string])[] = [
  [
    /unsupported protocol|version too low|alert protocol version/,
    "The client speaks no TLS version from 1.2 on. Update it, or let it use plain http: the upstream is still reached over https.",
  ],
  [
    /no application protocol/,
    "The client's ALPN does not offer http/1.1, the only protocol here. Let it fall back to HTTP/1.1.",
  ],
  [
    /no shared (?:cipher|signature)|no suitable (?:key share|signature)/,
    "The client has no cipher in common with Countersign. Let it use ECDHE-RSA with AES-GCM.",
  ],
];

/** Why `acceptTls` failed, if the client could not have got through with any certificate. */
export function describeMismatch(error: unknown): string | undefined {
  const message = errorMessage(error);
  return MISMATCHES.find(([pattern]) => pattern.test(message))?.[1];
}
