import { decodeText } from "../../../http/encoding.js";
import { type JsonObject, valueAt } from "../../../platform/json.js";
import type { Auth, Collection, Item, Pairs, Variables } from "../../collection.js";
import { ImportError, NO_AUTH, NOT_HELD } from "../../collection.js";
import { isOn, listOf, objectOf, objectsOf, textOf, textsOf } from "../../read/fields.js";
import { fillTemplate, rank, readRequirement, type Schemes } from "./security.js";

const METHODS = ["get", "put", "post", "delete", "options", "head", "patch", "trace", "query"];

const MAX_REFERENCE_CHAIN = 20;

const BUNDLE = `Bundle the description into one file, as "npx @redocly/cli bundle" does, and import that.`;

export function readOpenApi(data: JsonObject, file: string): Collection | undefined {
  if (data.openapi === undefined && data.swagger === undefined) return undefined;
  let isWhole = true;
  const resolve = (value: unknown): JsonObject => {
    const found = follow(data, value);
    isWhole &&= found !== undefined;
    return found ?? {};
  };
  const { securitySchemes = data.securityDefinitions } = resolve(data.components);
  const named = Object.entries(resolve(securitySchemes));
  const schemes = new Map(named.map(([name, scheme]) => [name, resolve(scheme)]));
  if (!isWhole)
    throw new ImportError(
      `${file} has its security schemes behind a $ref that leads outside it. ${BUNDLE}`,
    );
  const operations = operationsOf(data, resolve);
  const auths = authsOf(operations, schemes);
  const servers = data.swagger === undefined ? objectsOf(data.servers) : [swaggerServer(data)];
  return {
    format: "an OpenAPI description",
    name: textOf(objectOf(data.info).title),
    notes: isWhole ? [] : [`Left out: paths behind a $ref that leads outside the file. ${BUNDLE}`],
    defaults: serverVariables(servers[0] ?? {}),
    environments: servers.map((server) => ({
      // The name is printed, so it must not hold a password.
      name: textOf(server.description) || textOf(server.url)?.replace(/(?<=\/\/)[^/]*@/, "") || "",
      variables: serverVariables(server),
    })),
    children: operations.map((operation, index) => readOperation(operation, auths[index])),
  };
}

/** Follows `$ref` within one description. It returns undefined for one that leads nowhere in it. */
function follow(root: JsonObject, value: unknown, depth = 0): JsonObject | undefined {
  const { $ref, ...own } = objectOf(value);
  if (typeof $ref !== "string") return own;
  // A JSON Pointer in a fragment (RFC 6901 sections 4 and 6).
  const [file, ...path] = decodeText($ref)
    .split("/")
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
  const target = file === "#" && depth < MAX_REFERENCE_CHAIN && valueAt(root, path);
  const found = target ? follow(root, target, depth + 1) : undefined;
  return found && { ...found, ...own };
}

/** Returns each operation with its `path`, and with what it inherits from that and the root. */
function operationsOf(data: JsonObject, resolve: (value: unknown) => JsonObject): JsonObject[] {
  const operations = Object.entries(resolve(data.paths)).flatMap(([path, value]) => {
    const item = { ...objectOf(value), ...resolve(value) };
    return objectsOf(METHODS.map((method) => item[method]))
      .map(resolve)
      .map(({ servers, security, parameters }) => ({
        path,
        servers: servers ?? item.servers,
        // A parameter in another file is no reason to ask for a bundle.
        parameters: [item.parameters, parameters].flatMap(listOf).map((each) => follow(data, each)),
        security: security ?? data.security,
      }));
  });
  // Some descriptions list no operation.
  return operations.length > 0 ? operations : [{ path: "", security: data.security }];
}

/** Returns the auth of each operation, from the best of its choices. */
function authsOf(operations: readonly JsonObject[], schemes: Schemes): (Auth | undefined)[] {
  // Some descriptions declare a scheme and never say where it applies.
  const isUnsaid = operations.every(({ security }) => listOf(security).length === 0);
  const anyScheme = Array.from(schemes.keys(), (name) => ({ [name]: [] }));
  const rankOf = (choice: JsonObject): number =>
    Math.max(-1, ...Object.keys(choice).map((name) => rank(schemes.get(name))));
  const chosen = operations.map(({ security }) => {
    const choices = objectsOf(isUnsaid ? anyScheme : security);
    return choices.toSorted((a, b) => rankOf(b) - rankOf(a))[0] ?? {};
  });
  const auths = new Map<string, Auth | undefined>();
  return chosen.map(Object.keys).map((names) => {
    if (!auths.has(names.join())) auths.set(names.join(), readRequirement(names, schemes, chosen));
    return auths.get(names.join());
  });
}

/** Reads an operation. Some descriptions list a token or a key among its parameters, and have no scheme for it. */
function readOperation({ path, servers, parameters }: JsonObject, auth = NO_AUTH): Item {
  // Beside OAuth, such a parameter is another place for the same token. So is an optional one beside a key.
  const counted = objectsOf(parameters).filter(
    ({ required }) => "other" in auth || (isOn(required) && "accessToken" in auth.settings),
  );
  const parametersIn = (place: string): Pairs =>
    textsOf(counted.filter((each) => each.in === place).map(({ name }) => name)).map((name) => [
      name,
      `${/^authorization$/i.test(name) ? "Bearer " : ""}{{${NOT_HELD}${name}}}`,
    ]);
  return {
    url: `{{server}}${path}`,
    headers: parametersIn("header"),
    query: parametersIn("query"),
    overrides: serverVariables(objectsOf(servers)[0]),
    auth,
  };
}

function swaggerServer({ schemes, host, basePath }: JsonObject): JsonObject {
  const offered = listOf(schemes);
  const scheme = offered.includes("http") && !offered.includes("https") ? "http" : "https";
  const origin = textOf(host) ? `${scheme}://${textOf(host)}` : "";
  return { url: origin + (textOf(basePath) ?? "") };
}

/** Returns a server's URL as a variable. Only whoever served the file knows the origin of a relative one. */
function serverVariables(server: JsonObject | undefined): Variables {
  if (server === undefined) return new Map();
  const url = fillTemplate(textOf(server.url) ?? "", objectOf(server.variables))
    .replace(/^\/\//, "https://")
    .replace(/^\.?\/|^\.?$/, "{{origin}}/");
  return new Map([["server", url.replace(/\/$/, "")]]);
}
