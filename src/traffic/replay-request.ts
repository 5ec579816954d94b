/** The requests that the page sends: new ones, and recorded ones with the edits made to their records. */

import * as z from "zod";
import { placeOf } from "../config/hosts.js";
import type { Upstream } from "../config/types.js";
import { resolveTarget } from "../config/upstream-target.js";
import { type ByteString, toBytes } from "../http/encoding.js";
import { HEADER_NAME, HEADER_VALUE, isNamed } from "../http/headers.js";
import type { Pair } from "../http/message.js";
import { escapeUnsendable, targetOf } from "../http/url.js";
import { errorMessage } from "../platform/errors.js";
import { MASK } from "../secrets/mask.js";
import type { Header } from "./record-types.js";
import type { Transaction } from "./transaction.js";

export interface ReplayRequest {
  readonly upstream: string;
  readonly method: string;
  /** Path and query, relative to the upstream's url, or after `@HOST`. It may be empty. */
  readonly target: ByteString;
  readonly headers: readonly Pair[];
  readonly body: Buffer;
  /** The ID of the transaction that it repeats. */
  readonly replayOf?: number;
}

/** What an edit is compared with: the masked record that it was made on. */
export interface Shown {
  readonly path: string;
  readonly headers: readonly Header[];
  readonly hasSameBody: boolean;
}

export class ReplayError extends Error {
  readonly code: "bad_request" | "not_replayable";

  constructor(code: ReplayError["code"], message: string) {
    super(message);
    this.code = code;
  }
}

const editsSchema = z
  .strictObject({
    method: z.string().regex(/^(?!CONNECT$)[A-Z-]+$/i, "Use a method such as GET."),
    path: z
      .string()
      .regex(/^(?:$|[/?]|https?:\/\/)/i, "Start it with a slash, or give a whole URL."),
    headers: z
      .array(
        z.tuple([
          z.string().regex(HEADER_NAME, "This is not a header name."),
          z
            .string()
            .refine((value) => HEADER_VALUE.test(toBytes(value)), "Remove the control character."),
        ]),
        { error: "Use a list of [name, value] pairs." },
      )
      .max(2000),
    body: z.string(),
  })
  .partial();

const newRequestSchema = editsSchema.extend({ upstream: z.string("Name an upstream.") });

export function toNewRequest(given: unknown, find: (name: string) => Upstream): ReplayRequest {
  const written = read(newRequestSchema, given);
  const { upstream, method = "GET", path = "", headers = [], body = "" } = written;
  return {
    upstream,
    method: method.toUpperCase(),
    target: readTarget(path, find(upstream), undefined),
    headers: headers.map(([name, value]) => [name, toBytes(value)]),
    body: Buffer.from(body),
  };
}

/**
 * Builds the request that a replay sends. Whatever an edit leaves as the record shows it is sent as
 * it first was, secrets included.
 */
export async function toReplayRequest(
  transaction: Transaction,
  givenEdits: unknown,
  show: (editedBody: string | undefined) => Promise<Shown>,
): Promise<ReplayRequest> {
  const edits = read(editsSchema, givenEdits);
  const { upstream, upstreamHost, upstreamTarget = "" } = transaction;
  const target = onHost(upstreamHost, upstreamTarget);
  if (upstream === undefined)
    throw notReplayable("It went to no upstream, so there is nothing to sign it for.");
  if (transaction.mode === "token")
    throw notReplayable("It asked for a token, and what it sent for that may work only once.");
  if (transaction.response?.status === 101)
    throw notReplayable("It opened a WebSocket. Connect again from the client.");
  if (Object.keys(edits).length === 0)
    return { upstream: upstream.name, target, ...asFirstSent(transaction) };

  const shown = await show(edits.body);
  const editsBody = edits.body !== undefined && !shown.hasSameBody;
  const editsPath = edits.path !== undefined && edits.path !== shown.path;
  const headers = edits.headers
    ? unmaskHeaders(edits.headers, shown.headers, transaction.headers)
    : transaction.headers;
  return {
    upstream: upstream.name,
    method: edits.method?.toUpperCase() ?? transaction.method,
    target: editsPath ? readTarget(unmasked(edits.path, "path"), upstream, upstreamHost) : target,
    // The record shows a body decompressed, so an edited one is no longer compressed.
    headers: editsBody ? headers.filter((header) => !isNamed(header, "content-encoding")) : headers,
    body: editsBody ? Buffer.from(unmasked(edits.body, "body")) : wholeBody(transaction),
  };
}

export function asFirstSent(transaction: Transaction): Omit<ReplayRequest, "upstream" | "target"> {
  return { method: transaction.method, headers: transaction.headers, body: wholeBody(transaction) };
}

/** Reads a path, which stays on `host`, or a whole URL, which names its own. */
function readTarget(written: string, upstream: Upstream, host: string | undefined): ByteString {
  if (!/^http/i.test(written)) return onHost(host, escapeUnsendable(written));
  try {
    const url = resolveTarget(upstream, written);
    const place = placeOf(upstream, url);
    return onHost(place.host, targetOf({ path: place.rest, query: url.query }));
  } catch (error) {
    throw new ReplayError("bad_request", `path: ${errorMessage(error)}`);
  }
}

function onHost(host: string | undefined, target: ByteString): ByteString {
  return host === undefined ? target : `@${host}${target}`;
}

function read<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const faults = result.error.issues.map(
    ({ path, message }) => `${path.join(".") || "request"}: ${message}`,
  );
  throw new ReplayError("bad_request", faults.join(" "));
}

/**
 * Puts the real values back into masked headers. Headers that look the same when masked get their
 * real values in order.
 */
function unmaskHeaders(
  edited: readonly Header[],
  shown: readonly Header[],
  real: readonly Pair[],
): Pair[] {
  const [wereAt, areAt] = [placesOf(shown), placesOf(edited)];
  return edited.map(([name, value], index) => {
    const key = `${name}:${value}`;
    const originals = (wereAt.get(key) ?? []).flatMap((place) => real.slice(place, place + 1));
    const places = areAt.get(key) ?? [];
    if (places.length !== originals.length && new Set(originals.map(String)).size > 1) {
      throw new ReplayError(
        "bad_request",
        `There were ${originals.length} masked ${name} headers, and nothing tells which are meant now. Keep them all, or type the real values.`,
      );
    }
    const original = originals[places.indexOf(index)] ?? originals[0];
    return original ?? [name, toBytes(unmasked(value, `${name} header`))];
  });
}

function placesOf(headers: readonly Header[]): Map<string, number[]> {
  const places = new Map<string, number[]>();
  headers.forEach(([name, value], index) => {
    const key = `${name}:${value}`;
    places.set(key, [...(places.get(key) ?? []), index]);
  });
  return places;
}

function unmasked(text: string | undefined = "", what: string): string {
  if (!text.includes(MASK)) return text;
  throw new ReplayError(
    "bad_request",
    `The edited ${what} still holds ${MASK}. Type the real value in its place.`,
  );
}

function wholeBody({ requestBody, requestComplete }: Transaction): Buffer {
  if (requestBody.truncated) {
    throw notReplayable(
      `Its body was truncated: only ${requestBody.keptBytes} bytes were kept. Raise dashboard.bodyBytes, and send it again from the client.`,
    );
  }
  if (!requestComplete)
    throw notReplayable("Its body was not read to the end. Send it again from the client.");
  return requestBody.bytes();
}

function notReplayable(reason: string): ReplayError {
  return new ReplayError("not_replayable", `This request cannot be replayed. ${reason}`);
}
