import type { Variables } from "../collection.js";

const REFERENCE = /\{\{([^{}]{1,200})\}\}/g;
/** Insomnia also writes `{{ _.name }}` and `{{ _['name'] }}`. */
const INSOMNIA_NAME = /^_\.(.+)$|^_\[['"](.+)['"]\]$/;
const INSOMNIA_TAG = /(?<!\{)\{%\s*(\w{1,40}).{0,2000}?%\}/gs;
/** Insomnia's tag for a value from another request's response. */
const RESPONSE_TAG = /\{%\s*response\s+'body'\s*,\s*'([^']{1,200})'/g;

/** These bound variables that refer to themselves, or that multiply. */
const MAX_ROUNDS = 20;
const MAX_LENGTH = 64 * 1024;

/** What published collections put where a value goes. */
const PLACEHOLDERS = [
  /^<[\w .:/-]*>$|^\[[\w .-]*\]$|^\{[\w .-]*\}$/,
  /^(?:[a-z]{2}_)?(?:x{3,}|X{3,}|\*{3,}|\.{3})$|^0{16,}(?:!0+)?$/,
  /^(?:change|replace)[ _-]?me$|^todo$|^tbd$|^redacted$|^keystorepassword$|^\/path\/to\//i,
  /^(?:your|insert|enter|paste|replace)[\w -]{0,40}(?:key|secret|token|id|password|realm|url)$/i,
  /^[\w -]{1,60}[ _-]here$/i,
];

export function isPlaceholder(text: string): boolean {
  return PLACEHOLDERS.some((pattern) => pattern.test(text));
}

/** Returns the variables that are left in an expanded text, each as `{{name}}`. */
export function gapsIn(text: string): string[] {
  return [...new Set(text.match(REFERENCE))];
}

function nameIn(reference: string): string {
  return reference.trim().replace(INSOMNIA_NAME, "$1$2");
}

/** Of the variables with one name, the kind that comes first here wins, and then the innermost. */
const KINDS = ["overrides", "given", "environment", "defaults"] as const;

type Layer = { readonly [Kind in (typeof KINDS)[number]]?: Variables };

/** The variables at one place in a collection. */
export class VariableResolver {
  /** The innermost comes first. */
  readonly #layers: readonly Layer[];
  readonly #expanded = new Map<string, string>();

  constructor(layers: readonly Layer[]) {
    this.#layers = layers;
  }

  /** Returns the variables inside an item that sets those of `layer`. */
  within(layer: Layer): VariableResolver {
    const isEmpty = KINDS.every((kind) => !layer[kind]?.size);
    return isEmpty ? this : new VariableResolver([layer, ...this.#layers]);
  }

  /**
   * Fills in a text's variables. One that is undefined, empty or a placeholder stays, as `{{name}}`:
   * exports leave secrets empty. So does a tag, which only its own tool can run.
   */
  expand(template: string): string {
    const known = this.#expanded.get(template);
    if (known !== undefined) return known;
    let text = template.length > MAX_LENGTH ? `${template.slice(0, MAX_LENGTH)}{{…}}` : template;
    for (let round = 0, before = ""; round < MAX_ROUNDS && text !== before; round++) {
      before = text;
      text = this.#expandOnce(text);
    }
    this.#expanded.set(template, text);
    return text;
  }

  /** Returns what a text's value comes from: its variables at any depth, and the IDs of requests. */
  sourcesOf(template: string): Set<string> {
    const sources = new Set<string>();
    const add = (text: string): void => {
      for (const [, id = ""] of text.matchAll(RESPONSE_TAG)) sources.add(id);
      for (const [, written = ""] of text.matchAll(REFERENCE)) sources.add(nameIn(written));
    };
    add(template);
    for (const name of sources) add(this.#valueOf(name));
    return sources;
  }

  #valueOf(name: string): string {
    const all = KINDS.flatMap((kind) => this.#layers.map((layer) => layer[kind]));
    return all.find((variables) => variables?.has(name))?.get(name) ?? "";
  }

  #expandOnce(text: string): string {
    let length = text.length;
    return text.replace(INSOMNIA_TAG, "{{% $1 %}}").replace(REFERENCE, (_, written: string) => {
      const name = nameIn(written);
      const value = this.#valueOf(name);
      length += value.length;
      return value === "" || length > MAX_LENGTH || isPlaceholder(value) ? `{{${name}}}` : value;
    });
  }
}
