import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { SigningError } from "../http/signing-error.js";
import { errorMessage, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "../platform/errors.js";
import { StateError } from "../state/errors.js";
import { ReplayError } from "../traffic/replay-request.js";

export class ApiError extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export const JSON_TYPE = "application/json; charset=utf-8";

const STEP_BYTES = 256 * 1024;

const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // With no policy allowed, the browser itself refuses to turn a string into markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

export function writeHead(response: ServerResponse, status: number, type: string): ServerResponse {
  return response.writeHead(status, {
    "Content-Type": type,
    "Content-Security-Policy": CONTENT_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
  });
}

export function sendJson(response: ServerResponse, value: unknown, status = 200): void {
  writeHead(response, status, JSON_TYPE).end(JSON.stringify(value));
}

/**
 * Sends a response in steps, since a reader on loopback would take many megabytes in one turn of
 * the event loop.
 */
export function sendParts(
  response: ServerResponse,
  type: string,
  parts: Iterable<Uint8Array> | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  async function* inSteps(): AsyncGenerator<string | Uint8Array> {
    for await (const part of parts) {
      let rest = part;
      for (; typeof rest !== "string" && rest.length > STEP_BYTES; rest = rest.subarray(STEP_BYTES))
        yield await nextTurn(rest.subarray(0, STEP_BYTES));
      yield rest;
    }
  }
  return pipeline(inSteps(), writeHead(response, 200, type));
}

/** A response that is streamed as JSON lines. Until the first, an error can still take its place. */
export interface Lines<Line> {
  /** Aborts when the caller leaves. */
  readonly signal: AbortSignal;
  write(line: Line): void;
  end(last: Line): void;
}

export function linesOf<Line>(response: ServerResponse): Lines<Line> {
  const left = new AbortController();
  response.on("close", () => left.abort());
  const write = (line: Line): void => {
    if (!response.headersSent) writeHead(response, 200, "application/x-ndjson");
    if (!response.writableEnded) response.write(`${JSON.stringify(line)}\n`);
  };
  const end = (last: Line): void => {
    write(last);
    response.end();
  };
  return { signal: left.signal, write, end };
}

export function sendError(response: ServerResponse, cause: unknown): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const { status, code, message } = toApiError(cause);
  response.setHeader("Countersign-Error", code);
  if (status === 401) response.setHeader("WWW-Authenticate", "Bearer");
  sendJson(response, { error: code, message }, status);
}

function toApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof ReplayError) {
    return new ApiError(error.code === "bad_request" ? 400 : 409, error.code, error.message);
  }
  if (error instanceof StateError) return new ApiError(409, error.code, error.message);
  if (isOutOfDescriptors(error)) return new ApiError(503, "overloaded", OUT_OF_DESCRIPTORS);
  if (error instanceof SigningError) return new ApiError(400, "bad_request", error.message);
  return new ApiError(
    500,
    "internal_error",
    `The dashboard failed (${errorMessage(error)}). That is a bug: please report it.`,
  );
}
