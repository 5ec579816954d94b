/** Makes the maskers of a transaction, each of which knows the secrets to search it for. */
import { splitTarget } from "../http/url.js";
import { Masker } from "../secrets/masker.js";
import { secretsInHeaders, secretsInRequest } from "../secrets/message-secrets.js";
import type { Transaction } from "./transaction.js";

/** Secrets that this process made up, and so are in no config. */
const generated = new Set<string>();
export const generatedSecrets: ReadonlySet<string> = generated;
let configMaskers = new WeakMap<readonly string[], Masker>();

/** Has every transaction searched for a generated secret, such as the dashboard's token. */
export function maskEverywhere(secret: string): void {
  generated.add(secret);
  configMaskers = new WeakMap();
}

/** Returns a masker for all of a transaction. It also knows the secrets that only this one holds. */
export function maskerOf(transaction: Transaction): Masker {
  const { headers, sent, response, signedWith, requestBody } = transaction;
  const { query } = splitTarget(transaction.target);
  const secrets = [
    ...Object.values(signedWith ?? {}),
    ...secretsInHeaders(sent?.headers ?? []),
    ...secretsInHeaders(response?.headers ?? []),
    ...secretsInRequest({ headers, query, body: requestBody.bytes() }),
  ];
  return new Masker(secrets, configMasker(transaction));
}

/** Returns a masker for the request line alone, as the log needs it. It seldom has to make one. */
export function targetMaskerOf(transaction: Transaction): Masker {
  const { headers, signedWith = {}, secrets } = transaction;
  const fromLogin = Object.values(signedWith).filter((value) => value && !secrets.includes(value));
  const own = [...secretsInHeaders(headers), ...fromLogin];
  return own.length === 0 ? configMasker(transaction) : new Masker(own, configMasker(transaction));
}

/** Masks a part of the request, to be quoted in an error. */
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
