/** Walks a collection, and gives each request what it inherits. */
import { decodeText } from "../../http/encoding.js";
import {
  type Auth,
  type Environment,
  type Item,
  NO_AUTH,
  type Pairs,
  type Variables,
} from "../collection.js";
import { VariableResolver } from "./variables.js";

export interface PlacedRequest {
  readonly item: Item;
  readonly auth: Auth;
  /** Its own come before those that it inherits. */
  readonly headers: Pairs;
  readonly query: Pairs;
  readonly scope: VariableResolver;
}

export interface Surroundings {
  /** From the user's own files. They win over a collection's environment. */
  readonly given: readonly Variables[];
  choose(environments: readonly Environment[]): Environment | undefined;
}

interface Inherited {
  readonly auth: Auth;
  readonly headers: Pairs;
  readonly overrides: readonly Variables[];
  readonly environments: readonly Variables[];
  readonly defaults: readonly Variables[];
  readonly scope: VariableResolver;
}

/** Returns the requests of a collection in their order, and the code of all its scripts. */
export function walk(
  root: Item,
  { given, choose }: Surroundings,
): { requests: PlacedRequest[]; scripts: string[] } {
  const requests: PlacedRequest[] = [];
  const scripts: string[] = [];
  const visit = (item: Item, outer: Inherited): void => {
    const chosen = item.environments?.length ? choose(item.environments) : undefined;
    const inherited = inherit(outer, item, chosen?.variables, given);
    const { auth, headers, scope } = inherited;
    for (const code of item.scripts ?? []) scripts.push(code);
    if (item.url !== undefined) {
      const inUrl = formPairs(/\?(.*)/s.exec(scope.expand(item.url))?.[1] ?? "");
      const apart = (item.query ?? []).filter(([name]) => !inUrl.some(([other]) => other === name));
      requests.push({ item, auth, headers, query: [...inUrl, ...apart], scope });
    }
    for (const child of item.children ?? []) visit(child, inherited);
  };
  const scope = new VariableResolver(given);
  visit(root, { auth: NO_AUTH, headers: [], overrides: [], environments: [], defaults: [], scope });
  return { requests, scripts };
}

/** Splits a query or a form that was typed as text. */
export function formPairs(text: string): Pairs {
  return Array.from(
    text.matchAll(/(?:^|&)\s*([^&=\s]{1,200})=([^&]*)/g),
    ([, name = "", value = ""]) => {
      // A plus sign means a space, but authors paste secrets that hold one without encoding it.
      const spaced = name === "scope" ? value.replaceAll("+", " ") : value;
      return [name, decodeText(spaced.trim())];
    },
  );
}

function inherit(
  outer: Inherited,
  item: Item,
  environment: Variables | undefined,
  given: readonly Variables[],
): Inherited {
  const auth = item.auth ?? outer.auth;
  const headers = [...(item.headers ?? []), ...outer.headers];
  if (!item.overrides?.size && !environment?.size && !item.defaults?.size)
    return { ...outer, auth, headers };
  const over = (layers: readonly Variables[], own: Variables | undefined): readonly Variables[] =>
    own?.size ? [own, ...layers] : layers;
  const overrides = over(outer.overrides, item.overrides);
  const environments = over(outer.environments, environment);
  const defaults = over(outer.defaults, item.defaults);
  const scope = new VariableResolver([...overrides, ...given, ...environments, ...defaults]);
  return { auth, headers, overrides, environments, defaults, scope };
}
