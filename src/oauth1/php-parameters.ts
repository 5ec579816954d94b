/**
 * PHP turns names such as `a[b][]` into nested arrays. Building those would take a map for each
 * bracket of each name, so the fields are grouped one level at a time.
 */
import type { ByteString } from "../http/encoding.js";
import { splitPhpName } from "../http/php-name.js";
import type { Entry, Form } from "./fields.js";
import type { Dialect } from "./options.js";

/** What a key holds: the one field that is left there, or those that make up an array. */
type Member = Entry | Entry[];
/** In PHP's order. As there, a key that spells an integer is one. */
type Members = Map<ByteString | number, Member>;

/** PHP's default `max_input_nesting_level`. It drops a variable that is nested deeper. */
const MAX_DEPTH = 64;
const INTEGER_KEY = /^(?:0|[1-9]\d{0,14})$/;
const EMPTY_SUBSCRIPT = /(?<=^|\])\[\]/g;

/** Returns the fields that a provider signs, if it reads them as `phpParameters` says. */
export function signedFields(
  query: readonly Entry[],
  body: readonly Entry[],
  form: Form,
  { phpParameters }: Dialect,
): Entry[] {
  if (!phpParameters) return [...query, ...body];
  if (phpParameters === true) return readAsPhp(query, body, form);
  const nameOf = (entry: Entry): ByteString => form.fieldOf(entry).nameBytes;
  if (phpParameters === "last")
    return [...new Map([...body, ...query].map((entry) => [nameOf(entry), entry])).values()];
  // As in `array_merge`, a name in the body replaces the same name in the query.
  const fromQuery = new Map(readAsPhp(query, [], form).map((entry) => [nameOf(entry), entry]));
  for (const entry of body) fromQuery.delete(nameOf(entry));
  return [...fromQuery.values(), ...body];
}

/**
 * Returns the fields as a PHP program sees them in `array_merge($_GET, $_POST)`, flattened again:
 * the last of a repeated name wins, `a[]` is numbered, and dots and spaces become underscores.
 */
function readAsPhp(query: readonly Entry[], body: readonly Entry[], form: Form): Entry[] {
  const reading = new PhpReading(form);
  const variables = reading.groupVariables(query);
  for (const [name, member] of reading.groupVariables(body)) variables.set(name, member);
  for (const [name, member] of variables) reading.flatten(member, String(name).length);
  return reading.flat;
}

class PhpReading {
  readonly flat: Entry[] = [];
  readonly #form: Form;

  constructor(form: Form) {
    this.#form = form;
  }

  groupVariables(entries: readonly Entry[]): Members {
    const variables: Members = new Map();
    for (const entry of entries) {
      const [name, ...keys] = splitPhpName(this.#nameOf(entry), MAX_DEPTH + 1);
      if (!name) continue;
      const asRead = keys.length === 0 ? name : `${name}[${keys.join("][")}]`;
      if (keys.length > MAX_DEPTH) variables.delete(name);
      else this.#assign(variables, name, this.#renamed(entry, asRead), name.length);
    }
    return variables;
  }

  /**
   * Flattens one member into fields. The names in `member` agree up to `start`, where their next
   * subscript is.
   */
  flatten(member: Member, start: number): void {
    if (Array.isArray(member)) {
      for (const [key, inner] of this.#groupElements(member, start)) {
        this.flatten(inner, start + `[${key}]`.length);
      }
      return;
    }
    const name = this.#nameOf(member);
    const subscripts = name.slice(start).replace(EMPTY_SUBSCRIPT, "[0]");
    this.flat.push(this.#renamed(member, name.slice(0, start) + subscripts));
  }

  #groupElements(entries: readonly Entry[], start: number): Members {
    const elements: Members = new Map();
    let nextIndex = 0;
    for (const entry of entries) {
      const name = this.#nameOf(entry);
      const close = name.indexOf("]", start);
      const given = name.slice(start + 1, close);
      const spelled = given || String(nextIndex);
      const key = INTEGER_KEY.test(spelled) ? Number(spelled) : spelled;
      if (typeof key === "number") nextIndex = Math.max(nextIndex, key + 1);
      const keyed = given
        ? entry
        : this.#renamed(entry, name.slice(0, close) + spelled + name.slice(close));
      this.#assign(elements, key, keyed, start + `[${spelled}]`.length);
    }
    return elements;
  }

  /**
   * Sets one member, as PHP does. A plain value replaces an array, and an array a plain value. In
   * the name, the key ends at `end`.
   */
  #assign(members: Members, key: ByteString | number, entry: Entry, end: number): void {
    const goesDeeper = (each: Entry): boolean => this.#nameOf(each).length > end;
    const existing = members.get(key);
    if (existing === undefined || !goesDeeper(entry)) members.set(key, entry);
    else if (Array.isArray(existing)) existing.push(entry);
    else members.set(key, goesDeeper(existing) ? [existing, entry] : entry);
  }

  #nameOf(entry: Entry): ByteString {
    return this.#form.fieldOf(entry).nameBytes;
  }

  #renamed(entry: Entry, nameBytes: ByteString): Entry {
    const { nameBytes: before, valueBytes, source } = this.#form.fieldOf(entry);
    return nameBytes === before ? entry : { nameBytes, valueBytes, source };
  }
}
