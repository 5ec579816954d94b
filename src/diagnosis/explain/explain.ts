/** Judges a request that another client signed, and finds the mistake that gives its signature. */

import type { CredentialSource } from "../../auth/credential-source.js";
import { OAuth1Session } from "../../auth/oauth1/session.js";
import type { OAuth1Settings, Upstream } from "../../config/types.js";
import type { WireRequest } from "../../http/message.js";
import { isSignatureMethod, signatureMatches } from "../../oauth1/methods.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { readProtocolParameters, type Verification, verify } from "../../oauth1/verify.js";
import { Masker } from "../../secrets/masker.js";
import { secretsInRequest } from "../../secrets/message-secrets.js";
import type { Mistake } from "./mistakes.js";
import { isInUnknownEncoding, readPaste } from "./paste/paste.js";
import { baseStringOf, reproduce } from "./reproduce.js";
import { chooseSubject, type Subject, type Supplement } from "./subject.js";

export interface Explanation {
  readonly valid: boolean;
  /** The names of the mistakes that, together, reproduce the signature. */
  readonly mistakes: readonly string[];
  readonly message: string;
  /** The right base string, masked. */
  readonly baseString: string;
  /** The one that the client signed, where it was found and differs. */
  readonly clientBaseString: string | null;
}

type Problem = Verification["problem"] | "base_string";

/** Tried in turn where the paste does not name one, as a signed URL does not. */
const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"];

export async function explain(
  raw: Buffer,
  upstream: Upstream,
  settings: OAuth1Settings,
  source: CredentialSource,
  supplement: Supplement = {},
): Promise<Explanation> {
  const subject = await chooseSubject(readPaste(raw), supplement, upstream, settings.signing);
  const protocol = readProtocolParameters(subject.request);
  // A request without a token is signed without the token's secret.
  const signing = protocol.has("oauth_token")
    ? new OAuth1Session(upstream, settings, source.store).signing()
    : { ...settings.signing, tokenSecret: undefined };
  const request = subject.isMethodKnown
    ? subject.request
    : withSignedMethod(subject.request, signing);
  const verification = verify(request, signing);
  const problem = problemOf(subject, verification);

  const isOriginal = (baseString: string, key: string): boolean =>
    subject.baseString === undefined
      ? givesSignature(protocol, baseString, signing, key)
      : baseString === subject.baseString;
  const found =
    problem === "signature_invalid" || problem === "base_string"
      ? reproduce(request, verification, signing, isOriginal)
      : undefined;
  // The token's secret may come from a login, and so be missing from the upstream's.
  const masker = new Masker([
    ...upstream.secrets,
    signing.tokenSecret,
    ...secretsInRequest(request),
  ]);
  const clients = subject.baseString ?? (found && baseStringOf(request.method, found.recipe));
  const sentences = [
    subject.place &&
      `This is ${subject.place} signed requests: ${request.method} ${masker.quote(request.path)}.`,
    describe(problem, subject, found?.mistakes),
    !subject.isMethodKnown && request.method !== "GET" && `It is read as a ${request.method}.`,
    problem &&
      !found &&
      isInUnknownEncoding(raw) &&
      "The paste is not UTF-8. If it was saved in a Windows code page, save it as UTF-8.",
    ...compareWithConfig(protocol, signing),
  ];
  return {
    valid: problem === undefined,
    mistakes: found?.mistakes.map(({ name }) => name) ?? [],
    message: sentences.filter(Boolean).join(" "),
    baseString: masker.bytes(verification.baseString),
    clientBaseString: clients && clients !== verification.baseString ? masker.quote(clients) : null,
  };
}

function withSignedMethod(request: WireRequest, signing: SigningOptions): WireRequest {
  const candidates = [request, ...METHODS.map((method) => ({ ...request, method }))];
  return (
    candidates.find((each) => verify(each, signing).problem !== "signature_invalid") ?? request
  );
}

function problemOf({ baseString, bodyMissing }: Subject, verification: Verification): Problem {
  if (baseString !== undefined)
    return baseString === verification.baseString ? undefined : "base_string";
  return bodyMissing && verification.problem === "body_hash_invalid"
    ? undefined
    : verification.problem;
}

function givesSignature(
  protocol: ReadonlyMap<string, string>,
  baseString: string,
  signing: SigningOptions,
  key: string,
): boolean {
  const method = protocol.get("oauth_signature_method") ?? "";
  const signature = protocol.get("oauth_signature") ?? "";
  return isSignatureMethod(method) && signatureMatches(signature, method, baseString, signing, key);
}

function describe(
  problem: Problem,
  { baseString, bodyMissing, request, isMethodKnown }: Subject,
  mistakes: readonly Mistake[] | undefined,
): string {
  const judged = baseString === undefined ? "signature" : "base string";
  if (problem === undefined && baseString !== undefined)
    return "The base string is right for the request that it spells out. It has no signature, so the secrets are not checked.";
  if (problem === undefined) {
    const isHashUnchecked = bodyMissing && readProtocolParameters(request).has("oauth_body_hash");
    return `The signature is right.${isHashUnchecked ? ` ${bodyMissing} To check oauth_body_hash, add it with -d.` : ""}`;
  }
  if (problem === "body_hash_invalid")
    return "The signature is right, and oauth_body_hash is not the hash of this body.";
  if (problem === "signature_method_rejected")
    return "The signature cannot be checked: its method is unknown, or the config has no secret or key for it.";
  if (mistakes)
    return `The ${judged} is wrong, and this reproduces it. ${mistakes.map(({ message }) => message).join(" ")}`;
  const advice =
    baseString === undefined
      ? "Compare the client's secrets with the config's, and its base string with the right one."
      : "Compare it with the right one.";
  const rest = isMethodKnown ? "" : " If the request had a body or was no GET, add -d and -X.";
  return `The ${judged} is wrong, and no well-known mistake reproduces it. ${advice}${rest}`;
}

function compareWithConfig(
  protocol: ReadonlyMap<string, string>,
  signing: SigningOptions,
): string[] {
  const configured = {
    oauth_consumer_key: signing.consumerKey,
    oauth_token: signing.token,
    oauth_signature_method: signing.signatureMethod,
  };
  return Object.entries(configured)
    .filter(([name, value]) => (protocol.get(name) ?? "") !== (value ?? ""))
    .map(([name]) => `Its ${name} is not the one in the config.`);
}
