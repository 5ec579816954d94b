import { type ByteString, toBytes, toText } from "../http/encoding.js";
import { isNamed } from "../http/headers.js";
import type { Pair } from "../http/message.js";
import { splitTarget, targetOf } from "../http/url.js";
import { printable } from "../platform/escape.js";
import { changeJsonValues, startsAsJson } from "./json-values.js";
import {
  findKnownSecret,
  type KnownSecret,
  MIN_SECRET_LENGTH,
  type Secrets,
  toKnownSecrets,
  withoutPartialSecret,
} from "./known-secrets.js";
import { MASK } from "./mask.js";
import { isSecretHeader } from "./message-secrets.js";
import { NameRules } from "./named-secrets.js";
import { type Found, Rewriter } from "./rewriter.js";
import { layersOf } from "./spellings.js";

/** With or without a scheme, as the target of a CONNECT has none. */
const USER_INFO = /^([a-z]+:\/\/|)[^/?]*@/i;

/** Where a number stands in JSON that is part of another text, so that its mask needs quotes. */
const BARE_VALUE = /(?<="\s{0,20}:\s{0,20})[-\d]/y;

/** Hides secrets by their names, and known ones wherever and however they are spelled. */
export class Masker {
  readonly #secrets: readonly KnownSecret[];

  constructor(secrets: Secrets, base?: Masker, minLength = MIN_SECRET_LENGTH) {
    const own = toKnownSecrets(secrets, minLength);
    this.#secrets = base ? [...base.#secrets, ...own] : own;
  }

  /** Masks a text of any format. `truncated` also hides a secret that the text breaks off in. */
  bytes(whole: ByteString, truncated = false): ByteString {
    const rules = new NameRules(whole);
    let present = this.#secrets;
    const maskText = (text: ByteString): ByteString =>
      hide(text, (found) => {
        for (const layer of layersOf(text, found)) {
          rules.find(layer.text, layer.found);
          rules.findInStructures(layer.text, layer.found);
          for (const secret of present) findKnownSecret(layer.text, secret, layer.found);
        }
      });
    const maskJson = (): ByteString | undefined => {
      // Most secrets are nowhere in the text, and need not be searched for in each of its values.
      const layers = layersOf(whole);
      present = present.filter(({ anchor }) => layers.some(({ text }) => text.includes(anchor)));
      return changeJsonValues(whole, rules.enter, (value, member) =>
        rules.isSecret(value, member) ? MASK : maskText(value),
      );
    };
    const masked = (startsAsJson(whole) ? maskJson() : undefined) ?? maskText(whole);
    return truncated ? withoutPartialSecret(masked, this.#secrets) : masked;
  }

  /** Masks a query, or the body of a form. */
  form(form: ByteString, truncated = false): ByteString {
    return this.bytes(maskFields(form), truncated);
  }

  text(text: string): string {
    return toText(this.bytes(toBytes(text)));
  }

  /**
   * Masks another party's words and keeps them on one line, to stand in a sentence of ours.
   * The sentence itself is never masked, since a secret may be one of its words.
   */
  quote(words: string): string {
    return printable(this.text(words));
  }

  url(url: ByteString): string {
    const { path, query } = splitTarget(
      url.startsWith("/") ? url : url.replace(USER_INFO, `$1${MASK}@`),
    );
    return toText(this.bytes(targetOf({ path, query: query && maskFields(query) })));
  }

  headers(headers: readonly Pair[]): Pair[] {
    return headers.map((header) => {
      const [name, value] = header;
      if (isSecretHeader(header)) return [this.bytes(name), MASK];
      return [
        this.bytes(name),
        isNamed(header, "host") ? this.url(value) : toText(this.bytes(value)),
      ];
    });
  }
}

function maskFields(form: ByteString): ByteString {
  return hide(form, (found) => new NameRules(form).findFields(form, found));
}

/**
 * Masks all that `search` reports. It sees the text as it was, so that no mask hides a name or cuts
 * a secret in two.
 */
function hide(text: ByteString, search: (found: Found) => void): ByteString {
  let hidden: Uint8Array | undefined;
  search((start, end) => {
    hidden ??= new Uint8Array(text.length + 1);
    hidden.fill(1, start, end);
  });
  if (hidden === undefined) return text;
  const rewriter = new Rewriter(text);
  for (let start = hidden.indexOf(1); start >= 0; ) {
    const end = hidden.indexOf(0, start);
    BARE_VALUE.lastIndex = start;
    rewriter.replace(start, end, BARE_VALUE.test(text) ? `"${MASK}"` : MASK);
    start = hidden.indexOf(1, end);
  }
  return rewriter.finish();
}
