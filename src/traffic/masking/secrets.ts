/** Which values are secret. `masker.ts` finds and hides them. */

import { schemeOf } from "../../auth/schemes.js";
import type { Config, Upstream } from "../../config/types.js";
import { type ByteString, decodeText, toText } from "../../http/encoding.js";
import type { Pair } from "../../http/message.js";
import { NameRules } from "./named-secrets.js";
import { namesPlainHeader, namesSecretHeader } from "./secret-names.js";

/** Shorter header and cookie values, such as `true` or `en-US`, are too common to search for. */
const MIN_INCIDENTAL_LENGTH = 8;

/** Each is searched for in every body, so a message with thousands of cookies must not count them all. */
const MAX_HEADER_SECRETS = 48;

/** These bound the work of searching a response for what its request held. */
const MAX_FOUND_SECRETS = 32;
const MAX_FOUND_LENGTH = 16 * 1024;

/** Some APIs send a bare bearer token under the scheme OAuth, and that is a secret. */
const OAUTH1_HEADER = /^OAuth\s+(?:realm|\w{0,2}auth_\w+)\s*=/i;

export function accessSecrets({ access, dashboard }: Config): string[] {
  return present([access.token, dashboard?.token]);
}

export function upstreamSecrets(upstream: Upstream): string[] {
  const { headers, responseHeaders, headersFromVariables, transport } = upstream;
  const isSecret = (header: Pair): boolean =>
    isSecretHeader(header) ||
    (headersFromVariables.includes(header[0]) && !namesPlainHeader(header[0]));
  return present([
    ...schemeOf(upstream).secrets,
    ...secretsInUrls([transport.proxy, upstream.auth]),
    ...[...headers, ...responseHeaders].filter(isSecret).flatMap(valuesIn),
  ]);
}

/** The password of each URL among these settings, or a user name that stands alone, as a key does. */
function secretsInUrls(setting: unknown): string[] {
  if (typeof setting === "object" && setting) return Object.values(setting).flatMap(secretsInUrls);
  if (typeof setting !== "string" || !URL.canParse(setting)) return [];
  const { username, password } = new URL(setting);
  return [decodeText(password || username)];
}

/** An OAuth 1 header is worth reading, and only a PLAINTEXT signature in it is secret. */
export function isSecretHeader([name, value]: Pair): boolean {
  return namesSecretHeader(name) && !OAUTH1_HEADER.test(value);
}

/** The cookies and tokens in these headers, which a provider might echo in its response. */
export function secretsInHeaders(headers: readonly Pair[]): string[] {
  const secret = headers.filter(isSecretHeader);
  return secret.length === 0
    ? []
    : [...new Set(secret.flatMap(valuesIn))].slice(0, MAX_HEADER_SECRETS);
}

/** The values that a request sends under secret names, which its response might echo. */
export function secretsInText(text: ByteString, isForm: boolean): string[] {
  const values = new Set<string>();
  const keep = (start: number, end: number): void => {
    if (values.size >= MAX_FOUND_SECRETS) return;
    const value = text.slice(start, Math.min(end, start + MAX_FOUND_LENGTH));
    if (/^(?:true|false|null)$/i.test(value)) return;
    values.add(decodeText(value));
    if (isForm) values.add(decodeText(value.replaceAll("+", " ")));
  };
  const rules = new NameRules(text);
  if (isForm) rules.findFields(text, keep);
  rules.find(text, keep);
  return [...values];
}

/** The whole value, and the secret within it: a cookie's value, or what follows a scheme. */
function valuesIn([name, value]: Pair): string[] {
  const cookies = value.split(";", /^set-/i.test(name) ? 1 : 100);
  const parts = /cookie$/i.test(name)
    ? cookies.map((cookie) => cookie.slice(cookie.indexOf("=") + 1).trim())
    : [value.replace(/^\w+ +/, "")];
  return [value, ...parts].filter((part) => part.length >= MIN_INCIDENTAL_LENGTH).map(toText);
}

function present(values: readonly (string | undefined)[]): string[] {
  return values.flatMap((value) => (value ? [value] : []));
}
