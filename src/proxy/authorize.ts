import { contentCodings } from "../net/content-coding.js";
import { endToEndHeaders, headerValues, overrideHeaders } from "../net/headers.js";
import { withMultipartFields } from "../net/multipart.js";
import { signatureNeedsBody } from "../oauth1/base-string.js";
import type { SigningOptions } from "../oauth1/options.js";
import { FORM_TYPE, mediaTypeOf, type WireRequest } from "../oauth1/request.js";
import { type Authorized, applyCredentials, type CredentialSource } from "../tokens/credentials.js";
import type { Call } from "./call.js";
import { badRequest } from "./errors.js";
import type { BodyHolder } from "./held-body.js";
import type { Route } from "./route.js";

/** Gives the request to send, with a fresh signature each time. */
export type Authorizer = () => Authorized;

/** Works out the request that will be sent, and gathers what it takes to sign it. */
export async function authorize(
  call: Call,
  { upstream, agent, path, query }: Route,
  source: CredentialSource,
  bodies: BodyHolder,
): Promise<Authorizer> {
  const headers = overrideHeaders(
    endToEndHeaders(call.headers, staysHere),
    upstream?.headers ?? [],
  );
  const { origin } = agent.endpoint;
  let request: WireRequest = { method: call.method, origin, path, query, headers, body: undefined };
  if (upstream === undefined) return () => ({ request, working: undefined });

  const credentials = await source.credentialsFor(upstream);
  if (credentials.kind === "oauth1") {
    call.exchange.signedWith = credentials.signing;
    if (call.hasBody) request = await withSignedBody(call, request, credentials.signing, bodies);
  } else {
    call.response.on("close", () => callsTokenInvalid(call) && credentials.discard());
  }
  return () => applyCredentials(request, credentials);
}

/** RFC 6750 section 3.1. */
function callsTokenInvalid({ exchange: { response } }: Call): boolean {
  const challenges = headerValues(response?.headers ?? [], "www-authenticate");
  return response?.status === 401 && challenges.some((each) => each.includes("invalid_token"));
}

/** The proxy writes Host and the framing itself, and answers Expect itself. */
function staysHere(name: string): boolean {
  return (
    name === "host" ||
    name === "content-length" ||
    name === "expect" ||
    name.startsWith("countersign-")
  );
}

/** Adds the body if the signature covers it. Any other body is left to stream. */
async function withSignedBody(
  call: Call,
  request: WireRequest,
  signing: SigningOptions,
  bodies: BodyHolder,
): Promise<WireRequest> {
  const { headers } = request;
  if (new Set(headerValues(headers, "content-type")).size > 1) {
    throw badRequest(
      "The request has two Content-Type headers, and the signature depends on it. Send one.",
    );
  }
  if (!signatureNeedsBody(request, signing)) return request;
  const signsFields = mediaTypeOf(headers) === FORM_TYPE && signing.bodyHash !== "always";
  if (signsFields && contentCodings(headers).length > 0) {
    throw badRequest("The fields of a compressed form cannot be signed. Send it uncompressed.");
  }
  return withMultipartFields({ ...request, body: await bodies.hold(call) }, signing);
}
