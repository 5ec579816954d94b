import { type ByteString, decodeBytes } from "../../../http/encoding.js";
import { type Endpoint, parseAuthority } from "../../../net/endpoint.js";
import { findListed } from "../../../net/sites.js";
import { type Character, characterAt } from "./escapes.js";

/** Not yet known: the text ends inside what may be the URL. */
const UNDECIDED = "undecided";

type Reading = readonly Character[] | typeof UNDECIDED | undefined;

/** Returns the URL that starts at `index` and what replaces it, if there is one to replace. */
type Finder = (
  text: ByteString,
  index: number,
  isLast: boolean,
) => readonly [url: readonly Character[], replacement: string] | typeof UNDECIDED | undefined;

/** A scheme, a host name of the greatest length, and a port. */
const MAX_ORIGIN_LENGTH = 270;

/** Where "http" could start, plainly or escaped. It only saves time: the finder decides. */
const CANDIDATE =
  /h(?![^t\\%&])|\\(?=\\{0,6}(?:u00[46]8|x[46]8|[ux\d]{0,4}$))|%(?![^246])|&(?![^#a])/gi;

/** With one of these after it, the text names another host or another path segment. */
const CONTINUES = /[\w~@\x80-\xff-]/;

/**
 * Replaces a base URL in a text that comes in pieces. It holds back only an end that could be the
 * start of that URL, and writes the new one with the escapes that the old one had.
 */
export class UrlReplacer {
  readonly #find: Finder;
  #held = "";

  constructor(find: Finder) {
    this.#find = find;
  }

  /** Takes the next piece, and gives all that can be sent on. */
  push(piece: ByteString, isLast = false): ByteString {
    const text = this.#held + piece;
    let output = "";
    let copied = 0;
    let end = text.length;
    for (const { index } of text.matchAll(CANDIDATE)) {
      if (index < copied) continue;
      const found = this.#find(text, index, isLast);
      if (found === undefined) continue;
      if (found === UNDECIDED) {
        end = index;
        break;
      }
      output += text.slice(copied, index) + respell(...found);
      copied = index + lengthOf(found[0]);
    }
    this.#held = text.slice(end);
    return output + text.slice(copied, end);
  }
}

/** Returns a finder for one base URL. */
export function baseFinder(endpoint: Endpoint, basePath: string, replacement: string): Finder {
  const { origin, port, hasDefaultPort } = endpoint;
  const origins = hasDefaultPort ? [origin, `${origin}:${port}`] : [origin];
  const path = decodeBytes(basePath);
  return (text, index, isLast) => {
    for (const each of origins) {
      const url = read(text, index, isLast, each, path);
      if (url !== undefined) return url === UNDECIDED ? url : [url, replacement];
    }
    return undefined;
  };
}

/** Returns a finder for the origin of any listed host. It reads the name first, and then looks it up. */
export function hostFinder(hosts: readonly Endpoint[], replace: (host: string) => string): Finder {
  const secure = hosts.some((host) => host.secure);
  const scheme = secure ? "https://" : "http://";
  return (text, start, isLast) => {
    let origin = "";
    for (let index = start; origin.length < MAX_ORIGIN_LENGTH; ) {
      const character = characterAt(text, index, isLast);
      if (character === undefined && !isLast) return UNDECIDED;
      const value = character?.value.toLowerCase() ?? "";
      const isInScheme = origin.length < scheme.length;
      if (isInScheme && value !== scheme[origin.length]) return undefined;
      if (!isInScheme && !/^[\w.:[\]-]$/.test(value)) break;
      origin += value;
      index += character?.written.length ?? 0;
    }
    const named = parseAuthority(origin.slice(scheme.length).replace(/[.:]+$/, ""), secure);
    const listed = named && findListed(hosts, named);
    return listed && baseFinder(listed, "", replace(listed.host))(text, start, isLast);
  };
}

/** Writes the replacement with the escapes that the URL had. */
function respell(url: readonly Character[], replacement: string): string {
  const [colon, slash] = [spellingOf(":", url), spellingOf("/", url)];
  return replacement.replace(/[:/[\]]/g, (mark) => {
    if (mark === ":") return colon;
    if (mark === "/") return slash;
    // The brackets of an IPv6 address are percent-encoded as often as its colons are.
    return colon.replace(/^%((?:25)*)3A$|.+/i, (_, again?: string) =>
      again === undefined ? mark : `%${again}${mark === "[" ? "5B" : "5D"}`,
    );
  });
}

function read(
  text: ByteString,
  start: number,
  isLast: boolean,
  origin: string,
  path: ByteString,
): Reading {
  const expected = origin + path;
  const url: Character[] = [];
  let index = start;
  for (let matched = 0; matched < expected.length; ) {
    const character = characterAt(text, index, isLast);
    if (character === undefined) return isLast ? undefined : UNDECIDED;
    const value = matched < origin.length ? character.value.toLowerCase() : character.value;
    if (!expected.startsWith(value, matched)) return undefined;
    if (value === "/" && matched >= origin.length && isPartOfSegment(character, url))
      return undefined;
    url.push(character);
    matched += value.length;
    index += character.written.length;
  }
  let next = characterAt(text, index, isLast);
  // These may end a sentence, or start a file's extension or a port.
  if (next?.value === "." || next?.value === ":") {
    next = characterAt(text, index + next.written.length, isLast);
  }
  if (next === undefined) return isLast ? url : UNDECIDED;
  return CONTINUES.test(next.value) || isPartOfSegment(next, url) ? undefined : url;
}

/**
 * Tells whether an escaped character belongs to a path segment. In a URL that is not
 * percent-encoded as a whole, such an escape never divides it.
 */
function isPartOfSegment({ written }: Character, url: readonly Character[]): boolean {
  return written.startsWith("%") && !spellingOf(":", url).startsWith("%");
}

function spellingOf(mark: string, url: readonly Character[]): string {
  return url.find(({ value }) => value === mark)?.written ?? mark;
}

function lengthOf(url: readonly Character[]): number {
  return url.reduce((length, { written }) => length + written.length, 0);
}
