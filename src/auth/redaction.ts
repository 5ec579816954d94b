import { encodeText } from "../http/encoding.js";
import type { HttpResponse } from "../net/send.js";

/** A provider's own words, made fit for an error message. */
type Secrets = readonly (string | undefined)[];

const MAX_LENGTH = 400;
const MAX_READ = 20_000;

/** A token's name, or a long word with a digit. */
const MAY_HOLD_TOKEN =
  /(?:access|refresh|id|oauth)_?token|token["'=>]|\b(?=[\w-]{0,40}\d)[\w-]{20}/i;

/** On one line, short, and with any secret that the provider echoes masked. */
export function quoteWords(words: string, secrets: Secrets = []): string {
  let masked = words.slice(0, MAX_READ);
  for (const spelling of spellingsOf(secrets)) {
    // An identifier such as consumer_secret_invalid is no echo of a secret that is one of its words.
    masked = /^[a-z]{1,12}$|^.{1,3}$/i.test(spelling)
      ? masked
          .split(/(\w+)/)
          .map((word) => (word === spelling ? "[masked]" : word))
          .join("")
      : masked.replaceAll(spelling, "[masked]");
  }
  const line = masked.replace(/[\p{C}\s]+/gu, " ").trim();
  return line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line;
}

/** What a page or a plain text says. A success that could hold a token is left out. */
export function proseOf({ status, body }: HttpResponse): string {
  const text = body
    .toString("utf8", 0, MAX_READ)
    .replace(/<(script|style)\b.*?(?:<\/\1>|$)|<[^<>]*>/gis, " ")
    .trim();
  const couldHoldToken =
    MAY_HOLD_TOKEN.test(body.toString("latin1", 0, MAX_READ)) || !/\s|^[a-z_.]*$/i.test(text);
  return status < 400 && couldHoldToken ? "" : text;
}

/** As sent, in JSON, in a form, in a base string, and in a form that quotes one. Longest first. */
function spellingsOf(secrets: Secrets): string[] {
  const spellings = secrets.flatMap((secret) => {
    if (!secret) return [];
    const once = encodeText(secret);
    const json = JSON.stringify(secret).slice(1, -1);
    const twice = encodeText(once);
    return [
      secret,
      json,
      json.replaceAll("/", "\\/"),
      once,
      once.replaceAll("%20", "+"),
      twice,
      encodeText(twice),
    ];
  });
  return [...new Set(spellings)].sort((a, b) => b.length - a.length);
}
