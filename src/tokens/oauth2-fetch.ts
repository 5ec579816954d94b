import { isObject } from "../config/json.js";
import type { Upstream } from "../config/types.js";
import { overrideHeaders } from "../net/headers.js";
import { splitUrl } from "../oauth1/request.js";
import { callEndpoint, headersFor } from "./token-endpoint.js";

interface FetchOptions {
  readonly method: string;
  readonly headers: Record<string, string>;
  readonly body: URLSearchParams | undefined;
}

/** A `fetch` for oauth4webapi that keeps to the upstream's timeout, TLS and proxy settings. */
export function fetchFor(
  upstream: Upstream,
): (url: string, options: FetchOptions) => Promise<Response> {
  return async (url, { method, headers, body }) => {
    const reply = await callEndpoint(
      {
        ...splitUrl(url),
        method,
        headers: overrideHeaders(Object.entries(headers), headersFor(upstream, [url])),
        body: body && Buffer.from(body.toString()),
      },
      upstream,
    );
    return new Response(reply.body.length > 0 ? withoutIdToken(reply.body.toString()) : null, {
      status: reply.status,
      headers: reply.headers.map(([name, value]) => [name, value]),
    });
  };
}

/** Countersign has no use for an identity, and could not validate one without an issuer. */
function withoutIdToken(body: string): string {
  try {
    const reply: unknown = JSON.parse(body);
    return isObject(reply) ? JSON.stringify({ ...reply, id_token: undefined }) : body;
  } catch {
    return body;
  }
}
