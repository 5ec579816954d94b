/** TLS on `listen.interceptPort`, where the proxy poses as the upstreams' hosts and as no other. */

import type { Socket } from "node:net";
import { canonicalHostname } from "../../net/endpoint.js";
import { wildcardFor } from "../../net/sites.js";
import { acceptTls, describeHandshakeFailure, describeMismatch } from "../../net/tls/accept-tls.js";
import { errorCode } from "../../platform/errors.js";
import { printable } from "../../platform/escape.js";
import type { TunnelServices } from "../tunnel/tunnel.js";

const HOSTNAME = /^[\w-]+(?:\.[\w-]+)*$/;

/** Makes the TLS handshake if the client asks for one of `names`, and then reads its requests. */
export async function acceptIntercepted(
  socket: Socket,
  names: ReadonlySet<string>,
  { contextFor, accept, logger }: TunnelServices,
): Promise<void> {
  const client = socket.remoteAddress;
  if (client === undefined) return void socket.destroy();
  let hostname = "";
  const isServed = (): boolean =>
    HOSTNAME.test(hostname) && (names.has(hostname) || names.has(wildcardFor(hostname)));
  try {
    const secured = await acceptTls(socket, async (servername) => {
      hostname = canonicalHostname(servername.toLowerCase());
      if (!isServed()) throw new Error("The name is no upstream's.");
      return contextFor(hostname);
    });
    accept(secured, { door: { kind: "intercept", hostname }, client, secure: true });
  } catch (error) {
    const cause = explain(error, hostname, isServed());
    if (cause)
      logger.warn({ event: "intercept_refused", client }, `No TLS on the intercept port. ${cause}`);
  }
}

/** Returns nothing for a connection that never began a handshake, such as a TCP probe's. */
function explain(error: unknown, hostname: string, isServed: boolean): string | undefined {
  if (isServed) return `The client asked for ${hostname}. ${describeHandshakeFailure(error)}`;
  if (hostname !== "")
    return `No upstream is at ${printable(hostname)}. Add it to an upstream's "hosts", or take it out of the hosts file.`;
  const code = errorCode(error) ?? "";
  if (code === "ERR_SSL_HTTP_REQUEST") return "The client sent plain http. Let it use https.";
  // With no name there is no certificate, and OpenSSL then finds no cipher that it can use.
  if (/NO_SHARED_CIPHER|NO_SUITABLE_SIGNATURE/.test(code))
    return "The client sent no host name (SNI). Let it connect by name, or use reverse mode.";
  return describeMismatch(error);
}
