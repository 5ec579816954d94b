/** Collects the secrets that a message holds, so that they can be found where they are echoed. */
import { type ByteString, toText } from "../http/encoding.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { Pair, WireRequest } from "../http/message.js";
import { NameRules } from "./named-secrets.js";
import { mentionsSecret, namesHarmless, namesSecret, namesSecretHeader } from "./names.js";
import { layersOf } from "./spellings.js";

/** Shorter header and cookie values, such as `true` or `en-US`, are too common to search for. */
const MIN_INCIDENTAL_LENGTH = 8;

/** Each is searched for in every body, so a message with thousands of cookies must not count them all. */
const MAX_HEADER_SECRETS = 48;

/** These bound the work of searching a request, and then its response for what the request held. */
const MAX_SEARCHED_BYTES = 256 * 1024;
const MAX_FOUND_SECRETS = 32;
const MAX_FOUND_LENGTH = 16 * 1024;

/** Some APIs send a bare bearer token under the scheme OAuth, and that is a secret. */
const OAUTH1_HEADER = /^OAuth\s+(?:realm|\w{0,2}auth_\w+)\s*=/i;

const JWT = /^eyJ[\w-]+\.[\w-]*\.[\w.-]*$/;

/** Returns whether a header is masked whole. An OAuth 1 header is not, since it is worth reading. */
export function isSecretHeader([name, value]: Pair): boolean {
  return namesSecretHeader(name) && !OAUTH1_HEADER.test(value);
}

/** Returns the cookies and tokens in these headers. */
export function secretsInHeaders(headers: readonly Pair[]): string[] {
  const secret = headers.filter(isSecretHeader);
  return secret.length === 0
    ? []
    : [...new Set(secret.flatMap(valuesIn))].slice(0, MAX_HEADER_SECRETS);
}

/** Returns the values that a query or a body has under secret names, as they are spelled there. */
export function secretsInText(text: ByteString, isForm: boolean): string[] {
  const values = new Set<string>();
  const keep = (start: number, end: number): void => {
    if (values.size >= MAX_FOUND_SECRETS) return;
    const value = text.slice(start, Math.min(end, start + MAX_FOUND_LENGTH));
    if (!/^(?:true|false|null)$/i.test(value)) values.add(toText(value));
  };
  const rules = new NameRules(text);
  if (isForm) rules.findFields(text, keep);
  rules.find(text, keep);
  for (const layer of layersOf(text, keep)) rules.findInStructures(layer.text, layer.found);
  return [...values];
}

/** Returns the secrets that a request holds, whatever its format. */
export function secretsInRequest({
  headers,
  query = "",
  body,
}: Pick<WireRequest, "headers" | "query" | "body">): string[] {
  const content = body?.toString("latin1", 0, MAX_SEARCHED_BYTES) ?? "";
  return [
    ...secretsInHeaders(headers),
    ...secretsInText(query, true),
    ...secretsInText(content, mediaTypeOf(headers) === FORM_TYPE),
  ];
}

/** Returns whether a field that came with a token could be secret, and so is not to be shown. */
export function mayBeSecret([name, value]: Pair): boolean {
  return mentionsSecret(name) || JWT.test(value);
}

/**
 * Returns the secrets among the fields of a token endpoint's response. A success issues secrets under
 * many names. In a refusal those names more often hold an explanation, as a value with spaces does.
 */
export function secretsInFields(fields: readonly Pair[], isSuccess: boolean): string[] {
  return fields.flatMap(([name, value]) => {
    const words = value.trim().split(" ");
    if (JWT.test(value) || (namesSecret(name) && words.length === 1)) return [value];
    if (!isSuccess || !mentionsSecret(name) || namesHarmless(name)) return [];
    return words.filter((word) => word.length >= MIN_INCIDENTAL_LENGTH);
  });
}

/** Returns the whole value of a header, and the secret within it: a cookie's value, or what follows a scheme. */
export function valuesIn([name, value]: Pair): string[] {
  const cookies = value.split(";", /^set-/i.test(name) ? 1 : 100);
  const parts = /cookie$/i.test(name)
    ? cookies.map((cookie) => cookie.slice(cookie.indexOf("=") + 1).trim())
    : [value.replace(/^\w+ +/, "")];
  return [value, ...parts].filter((part) => part.length >= MIN_INCIDENTAL_LENGTH).map(toText);
}
