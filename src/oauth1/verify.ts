import { encodeBytes, toText } from "../http/encoding.js";
import type { WireRequest } from "../http/message.js";
import {
  type BaseStringDetails,
  buildBaseString,
  type CollectedParameters,
  gatherIngredients,
} from "./base-string.js";
import { collectParameters } from "./collect.js";
import { type Field, toField } from "./fields.js";
import { computeBodyHash, isSignatureMethod, signatureMatches, usesRsa } from "./methods.js";
import type { Dialect, Secrets } from "./options.js";

export interface Verification extends BaseStringDetails {
  readonly valid: boolean;
  /** Why it is not valid, in the words of the OAuth problem reporting extension. */
  readonly problem:
    | "parameter_absent"
    | "signature_method_rejected"
    | "signature_invalid"
    | "body_hash_invalid"
    | undefined;
}

/** Returns the `oauth_*` parameters of a signed request, as text, wherever it carries them. */
export function readProtocolParameters(request: WireRequest): Map<string, string> {
  return protocolParametersIn(collectParameters(request));
}

/**
 * Verifies a request's signature and body hash (RFC 5849 section 3.2). Looking up the key and the
 * token, and judging the nonce and the timestamp, are left to the caller.
 */
export function verify(request: WireRequest, options: Secrets & Dialect): Verification {
  const { query, form, protocol } = collectParameters(request);
  const given = protocolParametersIn({ query, form, protocol });
  const isSignature = ({ nameBytes }: Field): boolean => nameBytes === "oauth_signature";
  form.remove(isSignature);
  const signed = {
    query: query.filter((field) => !isSignature(field)),
    form,
    protocol: protocol.filter(({ name }) => name !== "oauth_signature"),
  };
  const signatureDetails = buildBaseString(gatherIngredients(request, signed, options));
  const problem = findProblem(request, given, signatureDetails, options);
  return { ...signatureDetails, valid: problem === undefined, problem };
}

function findProblem(
  request: WireRequest,
  protocol: ReadonlyMap<string, string>,
  { baseString }: BaseStringDetails,
  secrets: Secrets,
): Verification["problem"] {
  const signature = protocol.get("oauth_signature");
  const method = protocol.get("oauth_signature_method");
  const bodyHash = protocol.get("oauth_body_hash");
  if (signature === undefined || method === undefined) return "parameter_absent";
  // The request names the method, so one for which there is no secret must not pass as empty.
  if (!isSignatureMethod(method)) return "signature_method_rejected";
  if ((usesRsa(method) ? secrets.privateKey : secrets.consumerSecret) === undefined) {
    return "signature_method_rejected";
  }
  if (!signatureMatches(signature, method, baseString, secrets)) return "signature_invalid";
  if (bodyHash !== undefined && bodyHash !== computeBodyHash(method, request.body)) {
    return "body_hash_invalid";
  }
  return undefined;
}

function protocolParametersIn({ query, form, protocol }: CollectedParameters): Map<string, string> {
  const found = [...query, ...form.entries, ...protocol.map(toField)]
    .map((entry) => form.fieldOf(entry))
    .filter(({ nameBytes }) => nameBytes.startsWith("oauth_"));
  return new Map(
    found.map(({ nameBytes, valueBytes }) => [encodeBytes(nameBytes), toText(valueBytes)]),
  );
}
