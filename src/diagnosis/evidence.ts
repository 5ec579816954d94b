/** What a provider's answer says, read from the masked record so that no secret can come out. */
import { headerValues } from "../net/headers.js";
import { decodeBytes, decodeText, toBytes } from "../oauth1/encoding.js";
import type { ResponseRecord } from "../traffic/record-types.js";

export interface Evidence {
  /** The error headers and the start of the body. */
  readonly text: string;
  /** A field such as `oauth_problem`, whether it came in a header, a form, JSON or XML. */
  field(name: string): string | undefined;
  /** The provider's own base string. */
  readonly baseString: string | undefined;
}

const ERROR_HEADER = /^www-authenticate$|error|problem/i;
const MAX_FIELD_LENGTH = 300;

const BASE_STRING = /[A-Z]{3,12}&https?%3A[^&\s"<]*&[^&\s"<\\,;]*/i;
/** The same, escaped once more to travel as a field's value. */
const ESCAPED_BASE_STRING = /[A-Z]{3,12}%26https?%253A[^&\s"<\\,;]*/i;

export function readEvidence({ headers, body }: ResponseRecord): Evidence {
  const lines = headers.filter(([name]) => ERROR_HEADER.test(name)).map(([, value]) => value);
  const content =
    body.encoding === "text" ? body.data : Buffer.from(body.data, "base64").toString();
  const text = unescapeMarkup([...lines, content].join("\n"));
  return { text, field: (name) => findField(text, name), baseString: findBaseString(text) };
}

export function challengeRealm({ headers }: ResponseRecord): string | undefined {
  const challenges = headerValues(headers, "www-authenticate").join(", ");
  return /\bOAuth\b.*?\brealm="([ !#-[\]-~]{1,200})"/i.exec(challenges)?.[1];
}

/** JSON and markup each have their own way to write an ampersand. */
function unescapeMarkup(text: string): string {
  return text.replace(/\\u0026|&amp;|&#38;/g, "&").replace(/\\"|&quot;/g, '"');
}

function findField(text: string, name: string): string | undefined {
  const pattern = `\\b${name}(?:"?\\s*[:=]\\s*"([^"]*)"|"\\s*:\\s*\\[([^\\]]*)\\]|=([^&\\s"<]*)|>([^<]*))`;
  const [, quoted, list, bare, element] = new RegExp(pattern).exec(text) ?? [];
  const value = quoted ?? list ?? bare?.replaceAll("+", " ") ?? element;
  return value ? decodeText(toBytes(value.slice(0, MAX_FIELD_LENGTH))) : undefined;
}

/** Found by its shape: Flickr leaves its ampersands bare in a form, and Mastercard quotes it in prose. */
function findBaseString(text: string): string | undefined {
  const escaped = ESCAPED_BASE_STRING.exec(text)?.[0];
  return escaped === undefined ? BASE_STRING.exec(text)?.[0] : decodeBytes(escaped);
}
