/**
 * Undoes the ways in which a secret may be spelled. Encoders differ in which characters they escape
 * and how, and they wrap each other, so a text is decoded and the spellings are never listed.
 */
import { type ByteString, toBytes } from "../http/encoding.js";
import { type Found, Rewriter } from "./rewriter.js";

/** A base string that a provider quotes in JSON in a URL has four. The limit keeps the work linear. */
const MAX_LAYERS = 6;

/** The escapes of URLs and forms, of JSON and of strings in code, and of HTML and XML. */
const ESCAPE =
  /%[\dA-Fa-f]{2}|\+|\\(?:u[dD][89abAB][\dA-Fa-f]{2}\\u[\dA-Fa-f]{4}|u(?![dD][89a-fA-F])[\dA-Fa-f]{4}|x[\dA-Fa-f]{2}|["'\\/bfnrt])|&(?:#\d{1,7}|#[xX][\dA-Fa-f]{1,6}|[a-z]{2,6});/g;

/** Matches the escapes that a text breaks off in, one inside another. */
export const BROKEN_ESCAPE = /(?:%[\dA-F]?|\\(?:[ux][\dA-F]{0,4})?|&#?\w{0,7}){1,6}$/i;

/** HTML's names for ASCII punctuation, in the order of `PUNCTUATION`. */
const ENTITY_NAMES =
  "excl quot num dollar percnt amp apos lpar rpar ast plus comma period sol colon semi lt equals gt quest commat lbrack bsol rbrack lowbar grave lbrace vert rcub";
const PUNCTUATION = "!\"#$%&'()*+,./:;<=>?@[\\]_`{|}";
const ENTITIES = new Map(ENTITY_NAMES.split(" ").map((name, at) => [`&${name};`, PUNCTUATION[at]]));

export interface Layer {
  readonly text: ByteString;
  /** Reports a stretch of this layer as the stretch of the original text that spells it. */
  readonly found: Found;
}

/** Returns the text as it is, and then with one more layer of escapes decoded each time. */
export function layersOf(text: ByteString, found: Found = () => {}): Layer[] {
  const layers = [{ text, found }];
  for (let outer = layers[0]; outer && layers.length <= MAX_LAYERS; ) {
    outer = decodeLayer(outer);
    if (outer) layers.push(outer);
  }
  return layers;
}

/** Returns the next layer, or undefined if there is nothing to decode. */
function decodeLayer(outer: Layer): Layer | undefined {
  if (outer.text.search(ESCAPE) < 0) return undefined;
  const rewriter = new Rewriter(outer.text);
  forEachEscape(outer.text, (start, end, bytes) => rewriter.replace(start, end, bytes));
  const text = rewriter.finish();
  if (text === outer.text) return undefined;
  let origins: Uint32Array | undefined;
  const found: Found = (start, end) => {
    origins ??= originsOf(outer.text);
    outer.found(origins[start] ?? 0, origins[end] ?? outer.text.length);
  };
  return { text, found };
}

/** Returns, for each position in the decoded text, the position in `encoded` that it came from. */
function originsOf(encoded: ByteString): Uint32Array {
  const origins = new Uint32Array(encoded.length + 1);
  let length = 0;
  let position = 0;
  forEachEscape(encoded, (start, end, bytes) => {
    while (position < start) origins[length++] = position++;
    for (const _ of bytes) origins[length++] = start;
    position = end;
  });
  while (position <= encoded.length) origins[length++] = position++;
  return origins;
}

function forEachEscape(
  text: ByteString,
  visit: (start: number, end: number, bytes: ByteString) => void,
): void {
  ESCAPE.lastIndex = 0;
  for (let match = ESCAPE.exec(text); match; match = ESCAPE.exec(text)) {
    visit(match.index, ESCAPE.lastIndex, decodeEscape(match[0]));
  }
}

/** Returns the bytes that an escape stands for. They are never longer than the escape. */
function decodeEscape(escaped: string): ByteString {
  const first = escaped.charAt(0);
  const second = escaped.charAt(1);
  if (first === "+") return " ";
  if (first === "%" || escaped.startsWith("\\x")) {
    return String.fromCharCode(Number.parseInt(escaped.slice(-2), 16));
  }
  if (first === "\\") return /[a-z]/.test(second) ? toBytes(JSON.parse(`"${escaped}"`)) : second;
  if (second !== "#") return ENTITIES.get(escaped) ?? escaped;
  const codePoint = Number(`0${escaped.slice(2, -1)}`);
  return codePoint > 0x10ffff ? escaped : toBytes(String.fromCodePoint(codePoint));
}
