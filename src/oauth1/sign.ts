import { encodeText } from "../http/encoding.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { WireRequest } from "../http/message.js";
import { SigningError } from "../http/signing-error.js";
import {
  type BaseStringDetails,
  buildBaseString,
  gatherIngredients,
  writeBaseString,
} from "./base-string.js";
import { removeStaleSignature } from "./collect.js";
import { computeBodyHash, computeSignature, requireSignatureMethod, usesRsa } from "./methods.js";
import { createNonce } from "./nonce.js";
import {
  DEFAULT_SIGNATURE_METHOD,
  type Placement,
  type SignatureMethod,
  type SigningOptions,
} from "./options.js";
import { disambiguateFields, type Parameter } from "./parameters.js";
import { choosePlacement, place } from "./placement.js";

export interface Signature extends BaseStringDetails {
  readonly signatureMethod: SignatureMethod;
  readonly placement: Placement;
  readonly signature: string;
}

export interface Signed {
  readonly request: WireRequest;
  readonly signatureDetails: Signature;
}

/**
 * Signs a request as RFC 5849 section 3 says, and returns the request to send. This is the only
 * signer. If the base string is longer than `keptLength`, the details hold only its start.
 */
export function sign(
  given: WireRequest,
  options: SigningOptions,
  keptLength = Number.POSITIVE_INFINITY,
): Signed {
  const signatureMethod = requireSignatureMethod(
    options.signatureMethod ?? DEFAULT_SIGNATURE_METHOD,
  );
  const [request, { query, form, protocol: kept }] = removeStaleSignature(
    options.escapeQuery && given.query
      ? { ...given, query: disambiguateFields(given.query) }
      : given,
  );
  const protocol = protocolParameters(request, signatureMethod, options);
  for (const parameter of kept) protocol.push(parameter);
  const ingredients = gatherIngredients(request, { query, form, protocol }, options);
  const { baseUri, parameters, baseString } = buildBaseString(ingredients, keptLength);
  const whole = baseString.length > keptLength ? writeBaseString(ingredients) : baseString;
  const signature = computeSignature(signatureMethod, whole, options);
  // Base64 and a PLAINTEXT key hold nothing that the built-in encoder would get wrong.
  protocol.push(protocolParameter("oauth_signature", encodeURIComponent(signature)));

  const placement = choosePlacement(request, options);
  const realm = options.realm?.replaceAll("{url}", () => baseUri);
  return {
    request: place(request, placement, protocol, realm),
    signatureDetails: { baseUri, parameters, baseString, signatureMethod, placement, signature },
  };
}

/** Builds the protocol parameters (RFC 5849 section 3.1). */
function protocolParameters(
  request: WireRequest,
  signatureMethod: SignatureMethod,
  options: SigningOptions,
): Parameter[] {
  const { consumerKey, token, clock = Date.now, nonce } = options;
  if (!consumerKey) {
    throw new SigningError("empty_key", "consumerKey is empty. Set it to your application's key.");
  }
  if (options.consumerSecret === undefined && !usesRsa(signatureMethod)) {
    throw new SigningError(
      "empty_key",
      'consumerSecret is missing. Set it, or set "" if there is none.',
    );
  }
  const timestamp = Math.floor(clock() / 1000 + (options.clockOffsetSeconds ?? 0));
  const parameters = [
    protocolParameter("oauth_consumer_key", encodeText(consumerKey)),
    protocolParameter("oauth_nonce", nonce ? encodeText(nonce()) : createNonce()),
    protocolParameter("oauth_signature_method", signatureMethod),
    protocolParameter("oauth_timestamp", String(timestamp)),
  ];
  if (token !== undefined) parameters.push(protocolParameter("oauth_token", encodeText(token)));
  if (options.version !== false) parameters.push(protocolParameter("oauth_version", "1.0"));
  if (wantsBodyHash(request, options)) {
    const hash = computeBodyHash(signatureMethod, request.body);
    parameters.push(protocolParameter("oauth_body_hash", encodeText(hash)));
  }
  return parameters;
}

function wantsBodyHash(
  { method, headers, body }: WireRequest,
  { bodyHash }: SigningOptions,
): boolean {
  if (bodyHash === "always") return true;
  if (bodyHash !== true || mediaTypeOf(headers) === FORM_TYPE) return false;
  // These methods have a body even when it is empty, and Moodle wants the hash of that too.
  return Boolean(body?.length) || /^(?:POST|PUT|PATCH)$/i.test(method);
}

function protocolParameter(name: string, encoded: string): Parameter {
  return { name, value: encoded, source: "protocol" };
}
