import { type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
import { frameRequest } from "../http/framing.js";
import { findHeader } from "../http/headers.js";
import type { Pair, WireRequest } from "../http/message.js";
import { targetOf } from "../http/url.js";
import { packageVersion } from "../platform/package-files.js";
import { decodeContent } from "./compression/content-coding.js";
import { EndpointAgent } from "./connection/agent.js";
import type { Transport } from "./connection/transport.js";
import { endpointOf } from "./endpoint.js";
import {
  brokenResponseFailure,
  describeFailure,
  describeTimeout,
  NetworkFailure,
  protocolFailure,
} from "./failure/failure.js";
import { responseHeaders } from "./response-headers.js";

export interface SendOptions {
  readonly transport?: Transport | undefined;
  /** For the whole transaction; 0 is none. */
  readonly timeoutMs?: number | undefined;
  /** Ends the transaction, which then fails with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

export interface HttpResponse {
  readonly status: number;
  readonly headers: readonly Pair[];
  /** Decompressed, and cut off at 1 MiB. */
  readonly body: Buffer;
}

export const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_RESPONSE_BYTES = 1024 * 1024;

let userAgent: string | undefined;

/** Sends a request of Countersign's own, which names Countersign as its user agent. */
export function send(request: WireRequest, options: SendOptions): Promise<HttpResponse> {
  return sendAsGiven({ ...request, headers: withUserAgent(request.headers) }, options);
}

/** Sends a request on a new connection, and adds only Host and the framing. It follows no redirect. */
export async function sendAsGiven(
  request: WireRequest,
  options: SendOptions,
): Promise<HttpResponse> {
  const { transport = {}, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const agent = new EndpointAgent(endpointOf(request.origin), transport);
  const deadline = timeoutMs > 0 ? AbortSignal.timeout(timeoutMs) : undefined;
  const signal = AbortSignal.any([deadline, options.signal].filter((each) => each !== undefined));
  let outgoing: ClientRequest | undefined;
  let response: IncomingMessage | undefined;
  let connectionError: unknown;
  try {
    if (!agent.isPrepared) await agent.prepare(signal);
    const headers = frameRequest(request, agent.endpoint.host);
    const sending = agent.optionsFor(request.method, targetOf(request), headers, { signal });
    response = await new Promise<IncomingMessage>((resolve, reject) => {
      outgoing = httpRequest({ ...sending, signal })
        .on("response", resolve)
        .on("error", (error) => {
          connectionError = error;
          reject(error);
        })
        .on("close", () => reject(protocolFailure(agent.endpoint, "switched protocols unasked")))
        .end(request.body);
    });
    agent.checkResponse(response);
    return await readResponse(response, transport);
  } catch (error) {
    options.signal?.throwIfAborted();
    if (deadline?.aborted) throw describeTimeout(agent, timeoutMs, Boolean(outgoing?.socket));
    if (response === undefined || error instanceof NetworkFailure)
      throw describeFailure(error, agent);
    throw brokenResponseFailure(connectionError, agent);
  } finally {
    agent.destroy();
  }
}

/** Adds Countersign's User-Agent if there is none, since some providers refuse a request without one. */
export function withUserAgent(headers: readonly Pair[]): readonly Pair[] {
  if (findHeader(headers, "user-agent") !== undefined) return headers;
  userAgent ??= `countersign/${packageVersion()}`;
  return [...headers, ["User-Agent", userAgent]];
}

async function readResponse(
  response: IncomingMessage,
  transport: Transport,
): Promise<HttpResponse> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= MAX_RESPONSE_BYTES) break;
  }
  const headers = responseHeaders(response.rawHeaders, transport);
  const decoded = decodeContent(Buffer.concat(chunks), headers, MAX_RESPONSE_BYTES);
  return { status: response.statusCode ?? 0, headers, body: decoded?.bytes ?? Buffer.alloc(0) };
}
