import { constants } from "node:crypto";
import { isIP, type Socket } from "node:net";
import {
  connect,
  createSecureContext,
  DEFAULT_CIPHERS,
  type SecureContext,
  type SecureContextOptions,
  type TLSSocket,
} from "node:tls";
import { HANDSHAKE_TIMEOUT_MS, type Transport } from "../connection/transport.js";
import type { Endpoint } from "../endpoint.js";

const DIGESTS = ["SHA256", "SHA384", "SHA512"];

const LEGACY: SecureContextOptions = {
  minVersion: "TLSv1",
  // At any higher level OpenSSL refuses the SHA-1 and MD5 that TLS 1.0 and 1.1 sign with.
  ciphers: `${DEFAULT_CIPHERS}:@SECLEVEL=0`,
  // Node's own list leaves SHA-1 out at every level.
  sigalgs: [
    ...["ECDSA", "RSA-PSS", "RSA"].flatMap((key) => DIGESTS.map((digest) => `${key}+${digest}`)),
    ...["ed25519", "ECDSA+SHA1", "RSA+SHA1"],
  ].join(":"),
  secureOptions:
    constants.SSL_OP_LEGACY_SERVER_CONNECT | constants.SSL_OP_ALLOW_UNSAFE_LEGACY_RENEGOTIATION,
};

/** A resumed handshake shows no certificate, and yields a new session, so the chain must end. */
export const RESUME_FOR_MS = 10 * 60 * 1000;

const contexts = new WeakMap<Transport, SecureContext>();

/**
 * Secures connections to one endpoint, under one transport's trust and identity. Node does not
 * check the name in a resumed handshake, so a session never leaves the client that verified it.
 */
export class TlsClient {
  readonly #hostname: string;
  readonly #transport: Transport;
  #session: Buffer | undefined;
  #verifiedAt = 0;

  constructor({ hostname }: Endpoint, transport: Transport) {
    this.#hostname = hostname;
    this.#transport = transport;
  }

  /** Starts the handshake on a connection that is open. */
  secure(socket: Socket): TLSSocket {
    const secured = connect({
      socket,
      host: this.#hostname,
      servername: isIP(this.#hostname) ? "" : this.#hostname,
      ALPNProtocols: ["http/1.1"],
      secureContext: contextOf(this.#transport),
      session: Date.now() - this.#verifiedAt < RESUME_FOR_MS ? this.#session : undefined,
      rejectUnauthorized: !this.#transport.insecure,
    });
    const timer = setTimeout(() => secured.destroy(handshakeTimeout()), HANDSHAKE_TIMEOUT_MS);
    const onFailure = (): void => {
      clearTimeout(timer);
      this.#session = undefined;
    };
    secured.once("close", onFailure).once("secureConnect", () => {
      clearTimeout(timer);
      secured.off("close", onFailure);
      if (!secured.isSessionReused()) this.#verifiedAt = Date.now();
    });
    // Node holds this event back until the certificate and its name have passed.
    return secured.on("session", (session) => {
      this.#session = session;
    });
  }
}

function contextOf(transport: Transport): SecureContext {
  const { ca, cert, key, legacy } = transport;
  const context =
    contexts.get(transport) ?? createSecureContext({ ca, cert, key, ...(legacy ? LEGACY : {}) });
  contexts.set(transport, context);
  return context;
}

export function handshakeTimeout(): Error {
  return Object.assign(new Error("The handshake took too long."), {
    code: "ERR_TLS_HANDSHAKE_TIMEOUT",
  });
}
