import type { Duplex } from "node:stream";
import { type SecureContext, TLSSocket, type TLSSocketOptions } from "node:tls";
import { errorCode, errorMessage } from "../../platform/errors.js";
import { HANDSHAKE_TIMEOUT_MS } from "../connection/transport.js";
import { handshakeTimeout } from "./tls-client.js";

/** A certificate, or a function that picks one by the name that the client sends (SNI). */
type Identity = SecureContext | ((servername: string) => Promise<SecureContext>);

/** Plays the server's part of a TLS handshake on an open connection, which it ends on failure. */
export function acceptTls(socket: Duplex, identity: Identity): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const options: TLSSocketOptions = { isServer: true, ALPNProtocols: ["http/1.1"] };
    if (typeof identity === "function")
      options.SNICallback = (name, done) => identity(name).then((found) => done(null, found), fail);
    else options.secureContext = identity;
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

/** Says why `acceptTls` failed, if the client could not have got through with any certificate. */
export function describeMismatch(error: unknown): string | undefined {
  const message = errorMessage(error);
  return MISMATCHES.find(([pattern]) => pattern.test(message))?.[1];
}

/** Says why `acceptTls` failed with a certificate from the local CA, and what to do. */
export function describeHandshakeFailure(error: unknown): string {
  const code = errorCode(error);
  // Many clients that distrust a certificate hang up, or send an alert that cannot be decrypted.
  const advice =
    code === "ERR_TLS_HANDSHAKE_TIMEOUT"
      ? "The client stopped halfway. See its log."
      : 'The client must trust the certificate that "countersign ca" names.';
  return `The handshake failed (${code ?? errorMessage(error)}). ${describeMismatch(error) ?? advice}`;
}
