/** The signer for programs: URLs and text in, where the rest of the folder works on wire bytes. */
import { toBytes } from "../http/encoding.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { Pair, WireRequest } from "../http/message.js";
import { SigningError } from "../http/signing-error.js";
import { splitUrl, urlOf } from "../http/url.js";
import type { Dialect, Secrets, SigningOptions } from "./options.js";
import { type Signature, sign } from "./sign.js";
import { type Verification, verify } from "./verify.js";

/** A request as a program writes it. */
export interface HttpRequest {
  readonly method: string;
  readonly url: string;
  /** An object, pairs, a `Map` or `Headers`. */
  readonly headers?: Iterable<Pair> | Readonly<Record<string, string>>;
  /** `URLSearchParams` is a form, and gets its Content-Type if there is none. */
  readonly body?: string | Uint8Array | URLSearchParams | undefined;
  /** The text fields of a multipart body. They are signed when `signMultipart` is set. */
  readonly multipartFields?: readonly Pair[];
}

/** The request to send, with the details of its signature. */
export interface SignedRequest extends Signature {
  readonly method: string;
  readonly url: string;
  readonly headers: [name: string, value: string][];
  readonly body: Uint8Array | undefined;
}

export function signRequest(given: HttpRequest, options: SigningOptions): SignedRequest {
  const { request, signatureDetails } = sign(toWireRequest(given), options);
  return {
    method: request.method,
    url: urlOf(request),
    headers: request.headers.map(([name, value]) => [name, value]),
    body: request.body,
    ...signatureDetails,
  };
}

/** Checks a request's signature and body hash. It does not judge the nonce or the timestamp. */
export function verifyRequest(request: HttpRequest, options: Secrets & Dialect): Verification {
  return verify(toWireRequest(request), options);
}

function toWireRequest(request: HttpRequest): WireRequest {
  const { method, body } = request;
  if (typeof method !== "string")
    throw new SigningError("invalid_request", "The request has no method. Add one, such as GET.");
  const { origin, path, query } = splitUrl(request.url);
  const given = request.headers ?? [];
  const headers: Pair[] = Symbol.iterator in given ? [...given] : Object.entries(given);
  if (body instanceof URLSearchParams && mediaTypeOf(headers) === "")
    headers.push(["Content-Type", FORM_TYPE]);
  return {
    method: method.toUpperCase(),
    origin,
    path,
    query,
    headers,
    body: toBuffer(body),
    multipartFields: request.multipartFields?.map(([name, value]) => [
      toBytes(name),
      toBytes(value),
    ]),
  };
}

function toBuffer(body: HttpRequest["body"]): Buffer | undefined {
  if (body === undefined || body === null) return undefined;
  if (body instanceof Uint8Array) return Buffer.from(body);
  if (typeof body === "string" || body instanceof URLSearchParams) return Buffer.from(String(body));
  throw new SigningError("invalid_request", "The body must be text, bytes or URLSearchParams.");
}
