/** The signer for programs: URLs and text in, where the rest of the folder works on wire bytes. */
import { toBytes } from "./encoding.js";
import { SigningError } from "./errors.js";
import type { Dialect, Secrets, SigningOptions } from "./options.js";
import {
  FORM_TYPE,
  type HttpRequest,
  mediaTypeOf,
  type Pair,
  splitUrl,
  urlOf,
  type WireRequest,
} from "./request.js";
import { type Signature, sign } from "./sign.js";
import { type Verification, verify } from "./verify.js";

/** The request to send, with the working of its signature. */
export interface SignedRequest extends Signature {
  readonly method: string;
  readonly url: string;
  readonly headers: [name: string, value: string][];
  readonly body: Uint8Array | undefined;
}

export function signRequest(given: HttpRequest, options: SigningOptions): SignedRequest {
  const { request, working } = sign(toWireRequest(given), options);
  return {
    method: request.method,
    url: urlOf(request),
    headers: request.headers.map(([name, value]) => [name, value]),
    body: request.body,
    signature: working.signature,
    signatureMethod: working.signatureMethod,
    placement: working.placement,
    baseUri: working.baseUri,
    parameters: working.parameters,
    baseString: working.baseString,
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
