/** Which secrets a transaction is searched for. */
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import { splitTarget } from "../../http/url.js";
import { MAX_CAPTURE_BYTES } from "../capture.js";
import type { Transaction } from "../transaction.js";
import { Masker } from "./masker.js";
import { secretsInHeaders, secretsInText } from "./secrets.js";

/** Secrets that this process made up, and so are in no config. */
const generated = new Set<string>();
export const generatedSecrets: ReadonlySet<string> = generated;
let configMaskers = new WeakMap<readonly string[], Masker>();

/** Has every transaction searched for a generated secret, such as the dashboard's token. */
export function maskEverywhere(secret: string): void {
  generated.add(secret);
  configMaskers = new WeakMap();
}

/** For all of a transaction. It knows the cookies, tokens and passwords that only this one shows. */
export function maskerOf(transaction: Transaction): Masker {
  const { headers, sent, response, signedWith, requestBody } = transaction;
  // Each refusal makes a masker between requests, so a large body is not read through.
  const bodyStart = requestBody.bytes().toString("latin1", 0, MAX_CAPTURE_BYTES);
  const secrets = [
    ...Object.values(signedWith ?? {}),
    ...secretsInHeaders([...(sent?.headers ?? []), ...headers]),
    ...secretsInHeaders(response?.headers ?? []),
    ...secretsInText(splitTarget(transaction.target).query ?? "", true),
    ...secretsInText(bodyStart, mediaTypeOf(headers) === FORM_TYPE),
  ];
  return new Masker(secrets, configMasker(transaction));
}

/** For its request line alone, as the log needs it. That is seldom more than the config's. */
export function targetMaskerOf(transaction: Transaction): Masker {
  const { headers, signedWith = {}, secrets } = transaction;
  const fromLogin = Object.values(signedWith).filter((value) => value && !secrets.includes(value));
  const own = [...secretsInHeaders(headers), ...fromLogin];
  return own.length === 0 ? configMasker(transaction) : new Masker(own, configMasker(transaction));
}

/** A part of the request, masked to be quoted in an error. */
export function quoteRequest(transaction: Transaction, part: string): string {
  return targetMaskerOf(transaction).quote(part);
}

function configMasker({ secrets }: Transaction): Masker {
  let masker = configMaskers.get(secrets);
  if (masker === undefined) {
    masker = new Masker([...secrets, ...generatedSecrets]);
    configMaskers.set(secrets, masker);
  }
  return masker;
}
