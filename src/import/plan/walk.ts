/** Walks a collection, and gives each request what it inherits. */
import { decodeText } from "../../http/encoding.js";
import { type Auth, type Environment, type Item, NO_AUTH, type Pairs } from "../collection.js";
import type { VariableResolver } from "./variables.js";

export interface PlacedRequest {
  readonly item: Item;
  readonly auth: Auth;
  /** Its own come before those that it inherits. */
  readonly headers: Pairs;
  readonly query: Pairs;
  readonly scope: VariableResolver;
}

export type EnvironmentChoice = (environments: readonly Environment[]) => Environment | undefined;

/** Returns the requests of a collection in their order, and the code of all its scripts. */
export function walk(
  root: Item,
  given: VariableResolver,
  choose: EnvironmentChoice,
): { requests: PlacedRequest[]; scripts: string[] } {
  const requests: PlacedRequest[] = [];
  const scripts: string[] = [];
  const visit = (item: Item, outer: Pick<PlacedRequest, "auth" | "headers" | "scope">): void => {
    const auth = item.auth ?? outer.auth;
    const headers = [...(item.headers ?? []), ...outer.headers];
    const environment = choose(item.environments ?? [])?.variables;
    const scope = outer.scope.within({
      overrides: item.overrides,
      environment,
      defaults: item.defaults,
    });
    for (const code of item.scripts ?? []) scripts.push(code);
    if (item.url !== undefined) {
      const inUrl = formPairs(/\?(.*)/s.exec(scope.expand(item.url))?.[1] ?? "");
      const apart = (item.query ?? []).filter(([name]) => !inUrl.some(([other]) => other === name));
      requests.push({ item, auth, headers, query: [...inUrl, ...apart], scope });
    }
    for (const child of item.children ?? []) visit(child, { auth, headers, scope });
  };
  visit(root, { auth: NO_AUTH, headers: [], scope: given });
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
