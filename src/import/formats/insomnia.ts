import { isObject, type JsonObject } from "../../platform/json.js";
import {
  type Auth,
  type Collection,
  ImportError,
  type Item,
  type Variables,
} from "../collection.js";
import { groupBy } from "../plan/group-by.js";
import { enabledPairs, isOn, objectOf, objectsOf, textOf, textsOf } from "../read/fields.js";
import { MAX_DEPTH, tooDeep } from "../read/limits.js";
import { simpleAuth, tokenPlacement } from "./auth.js";
import { readOAuth } from "./oauth.js";

const FORMAT = "an Insomnia export";

export function readInsomnia(data: JsonObject, path: string): Collection | undefined {
  if (/^(?:collection|spec)\.insomnia\.rest\/5/.test(textOf(data.type) ?? "")) {
    const root = readItem({ children: data.collection, environments: data.environments });
    return { ...root, format: FORMAT, name: textOf(data.name) };
  }
  if (data._type !== "export" || !Array.isArray(data.resources)) return undefined;
  const resources = objectsOf(data.resources);
  const name = textOf(resources.find(({ _type }) => _type === "workspace")?.name);
  return { format: FORMAT, name, children: asVersion5(resources, path).map(readItem) };
}

export function insomniaEnvironment(data: JsonObject): Variables | undefined {
  if (!textOf(data.type)?.startsWith("environment.insomnia.rest/5")) return undefined;
  return flatten(objectOf(data.environments).data);
}

/** Builds the tree of version 5 from the flat list of version 4, in which each resource names its parent. */
function asVersion5(resources: JsonObject[], path: string): JsonObject[] {
  const ids = new Set(resources.map(({ _id }) => _id));
  const top = Symbol("top");
  const parentOf = ({ parentId }: JsonObject): unknown =>
    parentId && ids.has(parentId) ? parentId : top;
  const waiting = new Map(groupBy(resources, parentOf).map((group) => [parentOf(group[0]), group]));
  const nest = (resource: JsonObject, depth: number): JsonObject => {
    if (depth > MAX_DEPTH) throw tooDeep(path);
    const members = waiting.get(resource._id) ?? [];
    waiting.delete(resource._id);
    const nested = members.map((member) => nest(member, depth + 1));
    const environments = nested.filter(({ _type }) => _type === "environment");
    const children = nested.filter(({ _type }) => _type !== "environment");
    if (resource._type === "environment") return { ...resource, subEnvironments: environments };
    return { ...resource, children, environments: environments[0] };
  };
  const root = nest({ _id: top }, 0);
  if (waiting.size === 0) return [root];
  throw new ImportError(`${path} has a folder that lies inside itself. Export it again.`);
}

function readItem(item: JsonObject): Item {
  const base = objectOf(item.environments);
  const defaults = flatten(base.data);
  const environments = objectsOf(base.subEnvironments).map(({ name, data }) => ({
    name: textOf(name) ?? "",
    variables: flatten(data),
  }));
  const { preRequest, afterResponse } = objectOf(item.scripts);
  const scripts = [preRequest, afterResponse, item.preRequestScript, item.afterResponseScript];
  const body = objectOf(item.body);
  return {
    name: textOf(item.name),
    id: textOf(item._id ?? objectOf(item.meta).id),
    method: textOf(item.method),
    url: textOf(item.url),
    query: enabledPairs(item.parameters),
    headers: enabledPairs(item.headers),
    body: textOf(body.text) || enabledPairs(body.params),
    auth:
      readAuth(objectOf(item.authentication)) ??
      mastercardPlugin([defaults, ...environments.map(({ variables }) => variables)]),
    defaults,
    environments,
    overrides: flatten(item.environment),
    scripts: textsOf(scripts),
    children: objectsOf(item.children).map(readItem),
  };
}

function readAuth(auth: JsonObject): Auth | undefined {
  if (isOn(auth.disabled)) return undefined;
  if (auth.type === "oauth1") return readOAuth("oauth1", auth, { placement: "header" });
  if (auth.type !== "oauth2") return simpleAuth(auth.type, auth);
  const { tokenPrefix, credentialsInBody, usePkce, ...rest } = auth;
  const prefix = textOf(tokenPrefix) || undefined;
  return readOAuth("oauth2", rest, {
    ...tokenPlacement(undefined, prefix === "NO_PREFIX" ? "" : prefix),
    clientAuth: isOn(credentialsInBody) ? "post" : "basic",
    pkce: textOf(usePkce) === "false" ? false : undefined,
  });
}

/** Returns the auth of Mastercard's plugin, which signs requests that have no auth, with keys from the environment. */
function mastercardPlugin(environments: Variables[]): Auth | undefined {
  const section = ["mastercard.oAuth1", "mastercard"].find((each) =>
    environments.some((variables) => variables.has(`${each}.consumerKey`)),
  );
  if (section === undefined) return undefined;
  const settings = {
    consumerKey: `{{${section}.consumerKey}}`,
    privateKeyFile: `{{${section}.keystoreP12Path}}`,
    passphrase: `{{${section}.keystorePassword}}`,
    signatureMethod: "RSA-SHA256",
    bodyHash: "always",
  };
  return { scheme: "oauth1", settings, appliesTo: "{{mastercard.appliesTo}}" };
}

/** Returns the leaves of an environment's tree, by the names that a template uses, such as `a.b`. */
function flatten(data: unknown, prefix = "", into = new Map<string, string>()): Variables {
  for (const [key, value] of Object.entries(objectOf(data))) {
    if (isObject(value)) flatten(value, `${prefix}${key}.`, into);
    else into.set(prefix + key, [value].flat().map(textOf).join(","));
  }
  return into;
}
