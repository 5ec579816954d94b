/** The only module that touches http-proxy. Numbers are issues of http-party/node-http-proxy. */
import type { ClientRequest, RequestOptions } from "node:http";
import { createRequire } from "node:module";
import type { Stream } from "node:stream";
import util from "node:util";
import type HttpProxy from "http-proxy";
import type { Call } from "../call.js";

const proxy = loadHttpProxy().createProxyServer();

/** The agent picks the connection and secures it, so http-proxy needs to know nothing of it. */
const TARGET = { protocol: "http:", host: "" };

const IGNORE_WRITES: ProxyHandler<RequestOptions> = { set: () => true };

/**
 * Starts the upstream request, and has `writeBody` write its body. The request is caught as the
 * body is piped, since http-proxy's own event for it comes late, or never (node-http-proxy issues 1478 and 1539).
 */
export function transmit(
  { request, response }: Call,
  options: RequestOptions,
  writeBody: (outgoing: ClientRequest) => void,
): ClientRequest {
  let started: ClientRequest | undefined;
  const pipe = (outgoing: ClientRequest): void => {
    started = outgoing;
    // Past this count Node would drop response headers silently.
    outgoing.maxHeadersCount = 0;
    writeBody(outgoing);
  };
  const settings = {
    target: TARGET,
    agent: options.agent,
    // http-proxy builds its request on this object, and would rewrite the signed path (node-http-proxy issues 725 and 775),
    // the headers (node-http-proxy issues 1107 and 1151) and the framing (node-http-proxy issue 1721).
    ssl: new Proxy(options, IGNORE_WRITES),
    toProxy: true,
    ignorePath: true,
    buffer: { pipe } as unknown as Stream,
    selfHandleResponse: true,
  };
  // The caller listens for errors on the request itself, where none is filtered out.
  proxy.web(request, response, settings, ignore);
  if (started === undefined) throw new Error("http-proxy did not start the request");
  return started;
}

function ignore(): void {}

/**
 * Loads http-proxy. It keeps `util._extend` as it loads, and each use of that warns on Node 22 and
 * later (node-http-proxy issue 1674).
 */
function loadHttpProxy(): typeof HttpProxy {
  const extend: unknown = Reflect.get(util, "_extend");
  Reflect.set(util, "_extend", Object.assign);
  try {
    return createRequire(import.meta.url)("http-proxy");
  } finally {
    Reflect.set(util, "_extend", extend);
  }
}
