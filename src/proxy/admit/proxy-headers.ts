import { readBasic } from "../../http/basic.js";
import { decodeText, toText } from "../../http/encoding.js";
import type { ProxyHeaders } from "../arrive/entrance.js";
import type { Call } from "../call.js";

/**
 * Reads the headers that a client addresses to the proxy. Inside a tunnel, those of the CONNECT
 * request hold too.
 */
export function proxyHeadersOf({ request: { headers }, entrance: { door } }: Call): ProxyHeaders {
  const outer = door.kind === "tunnel" ? door.proxyHeaders : undefined;
  const [user, password] = readBasic(headers["proxy-authorization"]);
  // Some clients pass on the password of a proxy URL without decoding it.
  const own = [headers["countersign-token"], password, password && decodeText(password)];
  return {
    tokens: [...own.filter((token) => typeof token === "string"), ...(outer?.tokens ?? [])],
    proxyUser: user ? toText(user) : outer?.proxyUser,
    upstream: headers["countersign-upstream"]?.toString() ?? outer?.upstream,
  };
}
