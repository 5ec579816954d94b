import { decodeText } from "../../../http/encoding.js";
import { type JsonObject, valueAt } from "../../../platform/json.js";
import {
  type Auth,
  type Collection,
  ImportError,
  type Item,
  NO_AUTH,
  NOT_HELD,
  type Pairs,
  type Variables,
} from "../../collection.js";
import { listOf, objectOf, objectsOf, textOf } from "../../read/fields.js";
import { fillTemplate, rank, readRequirement, type Schemes } from "./security.js";

const METHODS = ["get", "put", "post", "delete", "options", "head", "patch", "trace", "query"];

const MAX_REFERENCE_CHAIN = 20;

interface Operation {
  readonly path: string;
  readonly server: JsonObject | undefined;
  readonly parameters: readonly JsonObject[];
  /** The security schemes that it needs together, each with its scopes. */
  readonly requirement: JsonObject;
}

export function readOpenApi(data: JsonObject, file: string): Collection | undefined {
  if (data.openapi === undefined && data.swagger === undefined) return undefined;
  const references = new References(data);
  const { securitySchemes = data.securityDefinitions } = references.follow(data.components);
  const schemes = new Map(
    Object.entries(references.follow(securitySchemes)).map(([name, scheme]) => [
      name,
      references.follow(scheme),
    ]),
  );
  const bundle = `Bundle the description into one file, as "npx @redocly/cli bundle" does, and import that.`;
  if (references.unresolved > 0)
    throw new ImportError(
      `${file} has its security schemes behind a $ref that leads outside it. ${bundle}`,
    );
  const operations = operationsOf(data, schemes, references);
  const servers = data.swagger === undefined ? objectsOf(data.servers) : [swaggerServer(data)];
  const auths = authsOf(operations, schemes);
  return {
    format: "an OpenAPI description",
    name: textOf(objectOf(data.info).title),
    notes:
      references.unresolved > 0
        ? [`Left out: paths behind a $ref that leads outside the file. ${bundle}`]
        : [],
    defaults: serverVariables(servers[0] ?? {}),
    environments: servers.map((server) => ({
      name: textOf(server.description) || textOf(server.url) || "",
      variables: serverVariables(server),
    })),
    children: operations.map(
      ({ path, server, parameters, requirement }): Item => ({
        url: `{{server}}${path}`,
        headers: parametersIn("header", parameters),
        query: parametersIn("query", parameters),
        overrides: serverVariables(server),
        auth: auths.get(Object.keys(requirement).join()) ?? NO_AUTH,
      }),
    ),
  };
}

/** Follows `$ref` within one description, and counts the references that lead nowhere in it. */
class References {
  readonly #root: JsonObject;
  unresolved = 0;

  constructor(root: JsonObject) {
    this.#root = root;
  }

  follow(value: unknown, depth = 0): JsonObject {
    const { $ref, ...own } = objectOf(value);
    if (typeof $ref !== "string") return own;
    // A JSON Pointer in a fragment (RFC 6901 sections 4 and 6).
    const [file, ...path] = decodeText($ref)
      .split("/")
      .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
    const target = file === "#" && depth < MAX_REFERENCE_CHAIN && valueAt(this.#root, path);
    if (!target) this.unresolved++;
    return { ...this.follow(target, depth + 1), ...own };
  }
}

function operationsOf(data: JsonObject, schemes: Schemes, references: References): Operation[] {
  // A parameter in another file is no reason to ask for a bundle.
  const uncounted = new References(data);
  const written = Object.entries(references.follow(data.paths)).flatMap(([path, value]) => {
    const item = references.follow(value);
    const operations = objectsOf(METHODS.map((method) => item[method])).map((each) =>
      references.follow(each),
    );
    return operations.map(({ servers, security, parameters }) => ({
      path,
      server: objectsOf(servers ?? item.servers)[0],
      parameters: [item.parameters, parameters]
        .flatMap(listOf)
        .map((each) => uncounted.follow(each)),
      security: security ?? data.security,
    }));
  });
  // Some descriptions declare a scheme and never say where it applies, or list no operation.
  if (written.length === 0)
    written.push({ path: "", server: undefined, parameters: [], security: data.security });
  const isUnsaid = written.every(({ security }) => listOf(security).length === 0);
  const anyScheme = Array.from(schemes.keys(), (name) => ({ [name]: [] }));
  const rankOf = (choice: JsonObject): number =>
    Math.max(-1, ...Object.keys(choice).map((name) => rank(schemes.get(name))));
  return written.map(({ security, ...operation }) => {
    const choices = objectsOf(isUnsaid ? anyScheme : security);
    const [requirement = {}] = choices.toSorted((a, b) => rankOf(b) - rankOf(a));
    return { ...operation, requirement };
  });
}

/** Returns the auth of each set of schemes, by their names. */
function authsOf(
  operations: readonly Operation[],
  schemes: Schemes,
): Map<string, Auth | undefined> {
  const all = operations.map(({ requirement }) => requirement);
  const sets = new Map(all.map(Object.keys).map((names) => [names.join(), names]));
  return new Map(Array.from(sets, ([key, names]) => [key, readRequirement(names, schemes, all)]));
}

/** Some descriptions list the header for a token as a parameter, and have no security scheme. */
function parametersIn(place: string, parameters: readonly JsonObject[]): Pairs {
  return parameters
    .filter((parameter) => parameter.in === place)
    .map(({ name }) => textOf(name) ?? "")
    .map((name) => [
      name,
      `${/^authorization$/i.test(name) ? "Bearer " : ""}{{${NOT_HELD}${name}}}`,
    ]);
}

function swaggerServer({ schemes, host, basePath }: JsonObject): JsonObject {
  const offered = listOf(schemes);
  const scheme = offered.includes("http") && !offered.includes("https") ? "http" : "https";
  const origin = textOf(host) ? `${scheme}://${textOf(host)}` : "";
  return { url: origin + (textOf(basePath) ?? "") };
}

/** Only whoever served the file knows the origin of a relative server. */
function serverVariables(server: JsonObject | undefined): Variables {
  if (server === undefined) return new Map();
  const url = fillTemplate(textOf(server.url) ?? "", objectOf(server.variables))
    .replace(/^\/\//, "https://")
    .replace(/^\.?\/|^\.?$/, "{{origin}}/");
  return new Map([["server", url.replace(/\/$/, "")]]);
}
