/**
 * Finds the secrets that are known by the name that they travel under, whatever their value.
 * The text is a stranger's: each look around a name is bounded, and each value is read once.
 */
import { type ByteString, decodeBytes } from "../http/encoding.js";
import { readJsonValue } from "./json-values.js";
import { namesHarmless, namesSecret, namesSecretIn, SECRET_STEMS } from "./names.js";
import type { Found } from "./rewriter.js";

/** A percent sign, under any layers of escapes. */
const PERCENT = "%(?:25){0,4}";
const NAME_PART = String.raw`(?:[\w.[\]-]|${PERCENT}(?:5[BDF]|2[DE]))`;
const MAX_NAME_LENGTH = 64;

/** Most texts hold none of these, and so need no other search. */
const ANY_MENTION = new RegExp(`${SECRET_STEMS}|signature|://`, "i");
const SECRET_MENTION = mentionOf(SECRET_STEMS);
const SIGNATURE_MENTION = mentionOf(`oauth(?:_|${PERCENT}5F)signature`);
/** It does not start inside the escape that comes before the name. */
const NAME_BEFORE = new RegExp(
  `(?<=(?<!${PERCENT}[0-9A-F]?)(${NAME_PART}{0,${MAX_NAME_LENGTH}}))`,
  "iy",
);

/** A name that may be secret, up to its value in JSON or up to its first child in XML. */
const STRUCTURE_MENTION = new RegExp(
  String.raw`(?:${SECRET_STEMS}|oauth_signature)[\w.[\]-]{0,${MAX_NAME_LENGTH}}(?=("\s{0,20}:\s{0,20})|(?=[\s>])(?<=<[\w:.-]{1,128})((?:\s[^<>]{0,300})?(?<!\/)>\s{0,200})<\w)`,
  "gi",
);
/** A tag with the text after it. The groups are a closing slash, the name, and CDATA or text. */
const XML_TAG = /<(\/?)([\w:.-]+)(?:[\s/][^<>]*)?>\s*(?:<!\[CDATA\[(.*?)(?=\]\]>|$)|([^<]*))/gs;

/** Inside a secret, an `id` or a `type` is shown only while it is too short to be the secret. */
const MIN_NESTED_LENGTH = 8;

/** A named part of a JSON or XML document. */
export interface Member {
  readonly name: ByteString;
  /** Its values are secret from this length on. It is `Infinity` outside any secret. */
  readonly minSecretLength: number;
}

interface Syntax {
  /** What lies between a name and its value. */
  readonly lead: RegExp;
  /** What ends the value, given the lead's group. */
  readonly end: (group: string) => string;
}

/** The first that fits is taken. */
const SYNTAXES: readonly Syntax[] = [
  // name="value", also inside a JSON string
  { lead: /=\\?(["'])/y, end: (quote) => String.raw`\\?${quote}` },
  // name=value
  { lead: /=/y, end: () => String.raw`\\?"|[& \t\r\n<]` },
  // name%3Dvalue%26
  { lead: new RegExp(`(${PERCENT})3D`, "iy"), end: (percent) => `${percent}26|[& \t\r\n"<]` },
  // 'name': 'value', and JSON that is not well formed
  {
    lead: /["']\s{0,20}:\s{0,20}(["'])/y,
    end: (quote) => String.raw`(?=${quote})(?<=(?<!\\)(?:\\\\)*)`,
  },
  // <name value="value"/>
  { lead: /(?<=<[\w:.-]{1,128})\s[^<>]{0,300}?\bvalue=(["'])/y, end: (quote) => quote },
  // <name attribute>value, or CDATA
  {
    lead: /(?<=<[\w:.-]{1,128})(?:\s[^<>]{0,300})?(?<!\/)>\s{0,80}(<!\[CDATA\[)?/y,
    end: (section) => (section ? String.raw`\]\]>` : "<"),
  },
  // A part of a multipart body
  { lead: /"(?:\r\n[^\r\n]{1,300}){0,8}\r\n\r\n/y, end: () => "\r\n--" },
];

/** Secrets that show by their shape. The group is the secret, and ends the match. */
const SHAPES = [
  /PRIVATE KEY-----([\w+/=\s\\]{16}[\w+/=\s\\]*)/g,
  /:\/\/[^\s/:@"]{0,200}:([^\s/?#"]{1,300})(?=@)/g,
];

/** A PLAINTEXT signature has an ampersand, and base64 has none. */
const AMPERSAND = new RegExp(`&|${PERCENT}26`);

/** A request that trades a code for a token (RFC 6749 section 4.1.3), as a form or as JSON. */
const CODE_GRANT = /(?:^|[&?"]|%26)grant_type(?:=|%3D|\\?"\s{0,20}:\s{0,20}\\?")authorization_code/;

/** Returns whether a percent-encoded name is that of a secret. */
export function isSecretName(encodedName: ByteString): boolean {
  return namesSecret(decodeBytes(encodedName));
}

/** Finds secrets by their names in one message, since some names are secret only in the company of others. */
export class NameRules {
  readonly #isCodeGrant: boolean;
  readonly #isPlaintext: boolean;

  constructor(message: ByteString) {
    this.#isCodeGrant = CODE_GRANT.test(message);
    this.#isPlaintext = message.includes("PLAINTEXT");
  }

  /** Judges a member by its name. All that is nested in a secret is secret too. */
  readonly enter = (name: ByteString, outer: Member | undefined): Member => {
    if (this.#isSecretName(name) || (outer && namesSecretIn(outer.name, name))) {
      return { name, minSecretLength: 1 };
    }
    if (!outer || outer.minSecretLength === Infinity) return { name, minSecretLength: Infinity };
    return { name, minSecretLength: namesHarmless(name) ? MIN_NESTED_LENGTH : 1 };
  };

  /** Returns whether a value of this member is secret. */
  isSecret(value: ByteString, member: Member | undefined): boolean {
    if (!value || !member) return false;
    if (value.length >= member.minSecretLength) return true;
    return member.name === "oauth_signature" && this.#isSecretSignature(value);
  }

  /** Reports the secrets in JSON and in nested XML, wherever in the text those stand. */
  findInStructures(text: ByteString, found: Found): void {
    if (!ANY_MENTION.test(text)) return;
    for (let position = 0; ; ) {
      const [mention, colon, tagEnd = ""] = search(STRUCTURE_MENTION, text, position) ?? [];
      if (mention === undefined) return;
      const member = this.enter(nameBefore(text, STRUCTURE_MENTION.lastIndex), undefined);
      position = STRUCTURE_MENTION.lastIndex + (colon ?? tagEnd).length;
      if (colon) position = this.#findInJson(text, position, member, found);
      else if (member.minSecretLength === 1)
        position = this.#findInXml(text, position, member, found);
    }
  }

  /** Reports the secrets that directly follow their names, in any syntax, and those with a shape. */
  find(text: ByteString, found: Found): void {
    if (!ANY_MENTION.test(text)) return;
    findValues(text, SECRET_MENTION, (name) => this.#isSecretName(name), found);
    findValues(
      text,
      SIGNATURE_MENTION,
      (name) => name.endsWith("signature"),
      (start, end) => this.#isSecretSignature(text.slice(start, end)) && found(start, end),
    );
    for (const shape of SHAPES) {
      for (let match = search(shape, text, 0); match; match = shape.exec(text)) {
        found(shape.lastIndex - (match[1]?.length ?? 0), shape.lastIndex);
      }
    }
  }

  /** Reports the secrets of a query or form, where a value runs to the next ampersand. */
  findFields(form: ByteString, found: Found): void {
    for (const { 0: field, 1: name = "", index } of form.matchAll(/(?<![^&])([^&=]*)=[^&]+/g)) {
      const isSecret = this.#isSecretName(decodeBytes(name));
      if (isSecret) found(index + name.length + 1, index + field.length);
    }
  }

  #findInJson(text: ByteString, from: number, holder: Member, found: Found): number {
    return readJsonValue(text, from, holder, this.enter, (value, member, start, end) => {
      if (!this.isSecret(value, member)) return;
      if (text[start] !== '"') found(start, end);
      else found(start + 1, text[end - 1] === '"' ? end - 1 : end);
    });
  }

  #findInXml(text: ByteString, from: number, holder: Member, found: Found): number {
    let depth = 1;
    for (let tag = search(XML_TAG, text, from); tag; tag = XML_TAG.exec(text)) {
      const [whole, closing, name = "", section, content = section ?? ""] = tag;
      if (closing) depth--;
      else if (!/^[^>]*\/>/.test(whole)) depth++;
      if (depth === 0) return tag.index;
      const value = content.trimEnd();
      const start = XML_TAG.lastIndex - content.length;
      if (this.isSecret(value, this.enter(name, holder))) found(start, start + value.length);
    }
    return text.length;
  }

  #isSecretName(name: ByteString): boolean {
    return name === "code" ? this.#isCodeGrant : namesSecret(name);
  }

  #isSecretSignature(value: ByteString): boolean {
    return this.#isPlaintext || AMPERSAND.test(value);
  }
}

/** Makes a pattern that matches from a stem to the end of its name, if what follows could lead to a value. */
function mentionOf(stems: string): RegExp {
  const follower = String.raw`[="'>\\\s]|${PERCENT}3D`;
  return new RegExp(`(?:${stems})${NAME_PART}{0,${MAX_NAME_LENGTH}}?(?=${follower})`, "gi");
}

function findValues(
  text: ByteString,
  mention: RegExp,
  isWanted: (name: ByteString) => boolean,
  found: Found,
): void {
  for (let position = 0; search(mention, text, position); ) {
    position = mention.lastIndex;
    const syntax = SYNTAXES.find(({ lead }) => search(lead, text, position));
    if (syntax === undefined || !isWanted(nameBefore(text, position))) continue;
    const group = search(syntax.lead, text, position)?.[1] ?? "";
    const start = syntax.lead.lastIndex;
    position = search(new RegExp(syntax.end(group), "g"), text, start)?.index ?? text.length;
    if (position > start) found(start, position);
  }
}

function nameBefore(text: ByteString, end: number): ByteString {
  const name = search(NAME_BEFORE, text, end)?.[1] ?? "";
  return decodeBytes(name.replace(/%(?:25)+/g, "%"));
}

function search(pattern: RegExp, text: ByteString, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(text);
}
