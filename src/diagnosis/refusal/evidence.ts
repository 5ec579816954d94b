/**
 * What a provider's response says. It is read unmasked, since a mask would hide what differs, so
 * whatever is quoted from it must be masked. Each pattern is bounded, as the text is a stranger's.
 */

import { type ByteString, decodeBytes, decodeText } from "../../http/encoding.js";
import { headerValues } from "../../http/headers.js";
import type { Pair } from "../../http/message.js";
import { decodeContent } from "../../net/compression/content-coding.js";
import { type Capture, MAX_CAPTURE_BYTES } from "../../traffic/capture.js";

export interface Evidence {
  /** The error headers and the start of the body. */
  readonly text: ByteString;
  /** Returns a field such as `oauth_problem`, whether it came in a header, a form, JSON or XML. */
  field(name: string): string | undefined;
  /** The provider's own base string, with any punctuation that follows it in a sentence. */
  readonly baseString: string | undefined;
}

const ERROR_HEADER = /^www-authenticate$|error|problem/i;

/** What follows a field's name in each syntax. A longer value is passed over, and never cut. */
const FIELD_SYNTAXES = {
  quoted: '"? {0,9}[:=] {0,9}"([^"]{1,300})"',
  list: '" {0,9}: {0,9}\\[([^\\]]{1,300})\\]',
  bare: '=([^&\\s"<]{1,300}?)(?=[&\\s"<]|,\\s|,\\w{1,40}=|$)',
  element: ">([^<]{1,300})<",
  number: '" {0,9}: {0,9}(\\d{1,9})\\b',
};

const METHOD = "(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)";
const ENCODED = "[\\w.~%!'()*+-]*";
const BASE_STRING = new RegExp(`${METHOD}&https?%3[Aa]${ENCODED}&${ENCODED}`);
/** The same, escaped once more to travel as a field's value. */
const ESCAPED_BASE_STRING = new RegExp(`${METHOD}%26https?%253[Aa]${ENCODED}`);

export function readEvidence(headers: readonly Pair[], body: Capture): Evidence {
  const lines = headers.filter(([name]) => ERROR_HEADER.test(name)).map(([, value]) => value);
  const content = decodeContent(body.bytes(), headers, MAX_CAPTURE_BYTES)?.bytes.toString("latin1");
  const text = unescapeMarkup([...lines, content ?? ""].join("\n"));
  return { text, field: (name) => findField(text, name), baseString: findBaseString(text) };
}

export function challengeRealm(headers: readonly Pair[]): string | undefined {
  const challenges = headerValues(headers, "www-authenticate").join(", ");
  return /\bOAuth\b.{0,500}?\brealm="([ !#-[\]-~]{1,200})"/i.exec(challenges)?.[1];
}

/**
 * Undoes the escapes of JSON and markup. JSON and markup each have their own way to write an
 * ampersand and quotes.
 */
function unescapeMarkup(text: string): string {
  return text
    .replace(/\\u0026|&amp;|&#38;/g, "&")
    .replace(/\\"|&quot;/g, '"')
    .replace(/\\u0027|&#0?39;|&apos;/g, "'");
}

function findField(text: ByteString, name: string): string | undefined {
  const pattern = new RegExp(`\\b${name}(?:${Object.values(FIELD_SYNTAXES).join("|")})`);
  const [, quoted, list, bare, element, number] = pattern.exec(text) ?? [];
  const value = quoted ?? list ?? bare?.replaceAll("+", " ") ?? element ?? number;
  return value === undefined ? undefined : decodeText(value);
}

/**
 * Finds the provider's base string by its shape. Flickr leaves its ampersands bare in a form, and
 * Mastercard quotes it in a sentence.
 */
function findBaseString(text: ByteString): string | undefined {
  const escaped = ESCAPED_BASE_STRING.exec(text)?.[0];
  return escaped === undefined ? BASE_STRING.exec(text)?.[0] : decodeBytes(escaped);
}
