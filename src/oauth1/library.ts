/** The signer for programs: URLs and text in, where the rest of the folder works on wire bytes. */
import { toBytes } from "./encoding.js";
import type { Dialect, Secrets, SigningOptions } from "./options.js";
import { type HttpRequest, type Pair, splitUrl, urlOf, type WireRequest } from "./request.js";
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

export function toWireRequest(request: HttpRequest): WireRequest {
  const { origin, path, query } = splitUrl(request.url);
  const { headers = [], body } = request;
  return {
    method: request.method.toUpperCase(),
    origin,
    path,
    query,
    headers: isPairList(headers) ? headers : Object.entries(headers),
    body: body === undefined ? undefined : Buffer.from(body),
    multipartFields: request.multipartFields?.map(([name, value]) => [
      toBytes(name),
      toBytes(value),
    ]),
  };
}

function isPairList(headers: HttpRequest["headers"]): headers is readonly Pair[] {
  return Array.isArray(headers);
}
