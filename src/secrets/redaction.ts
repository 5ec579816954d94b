/** Makes a provider's own words fit for an error message. */
import type { Secrets } from "./known-secrets.js";
import { Masker } from "./masker.js";

const MAX_LENGTH = 400;

/** So much of a provider's words is read. */
export const MAX_READ = 20_000;

const IS_MARKUP = /^\s*<|<\/\w+>|<br\b/i;
const TAGS = /<(script|style)\b.*?(?:<\/\1>|$)|<[^<>]*>/gis;

/** A token's name, or a long word with a digit. */
const MAY_HOLD_TOKEN =
  /(?:access|refresh|id|oauth)_?token|token["'=>]|\b(?=[\w-]{0,40}\d)[\w-]{20}/i;

/** Returns the words on one short line, with every secret masked, however short it is. */
export function quoteWords(words: string, secrets: Secrets = []): string {
  const start = words.length > MAX_READ ? withoutLastWord(words.slice(0, MAX_READ)) : words;
  const masked = new Masker(secrets, undefined, 1).text(start);
  const line = masked.replace(/[\p{C}\s]+/gu, " ").trim();
  return line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH)}…` : line;
}

/** Returns what a page or a plain text says. A success that could hold a token is left out. */
export function proseOf({ status, body }: { status: number; body: Buffer }): string {
  const whole = body.toString("utf8", 0, MAX_READ);
  // In a plain text, what looks like a tag may be the middle of a secret.
  const visible = IS_MARKUP.test(whole) ? whole.replace(TAGS, " ") : whole;
  const text = (body.length >= MAX_READ ? withoutLastWord(visible) : visible).trim();
  const couldHoldToken =
    MAY_HOLD_TOKEN.test(body.toString("latin1", 0, MAX_READ)) || !/\s|^[a-z_.]*$/i.test(text);
  return status < 400 && couldHoldToken ? "" : text;
}

/** Drops the word that a text was cut off in. It may be the start of a secret, which no mask finds. */
function withoutLastWord(text: string): string {
  return text.replace(/\s\S*$/, "");
}
