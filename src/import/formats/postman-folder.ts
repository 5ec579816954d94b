/** Reads Postman's collection v3, which is a folder with a YAML file for each request. */
import { basename, join, resolve } from "node:path";
import type { JsonObject } from "../../platform/json.js";
import { type Collection, ImportError, type Item } from "../collection.js";
import { parseData } from "../read/data.js";
import { enabledPairs, enabledRows, objectOf, objectsOf, textOf, textsOf } from "../read/fields.js";
import type { ImportFiles } from "../read/files.js";
import { fieldsOf, readAuth } from "./postman.js";

const REQUEST_FILE = /\.request\.ya?ml$/i;
const DEFINITION = join(".resources", "definition.yaml");

/** Returns undefined for a folder of another kind. */
export function readPostmanFolder(folder: string, files: ImportFiles): Collection | undefined {
  const holdsRequests = (path: string): boolean =>
    files.entries(path).some(({ name }) => REQUEST_FILE.test(name));
  const inner = files
    .entries(folder)
    .filter(({ name, isFolder }) => isFolder && !name.startsWith("."))
    .map(({ name }) => join(folder, name));
  if (!files.exists(join(folder, DEFINITION)) && ![folder, ...inner].some(holdsRequests))
    return undefined;
  const root = readFolder(folder, files, []);
  return { ...root, name: root.name ?? basename(resolve(folder)), format: "a Postman collection" };
}

/** Refuses one file of such a folder, since it lacks what it inherits. */
export function refusePostmanPart({ $kind }: JsonObject, path: string): undefined {
  if (typeof $kind !== "string") return undefined;
  throw new ImportError(
    `${path} is one file of a Postman collection. Import the collection's folder, which has ${DEFINITION}.`,
  );
}

function readFolder(folder: string, files: ImportFiles, outerAuths: JsonObject[]): Item {
  const read = (path: string): JsonObject => objectOf(parseData(files.text(path), path));
  const own = files.exists(join(folder, DEFINITION)) ? read(join(folder, DEFINITION)) : {};
  const auths = [...objectsOf(own.auth), ...outerAuths];
  const children = files.entries(folder).flatMap(({ name, isFolder, isLink }): Item[] => {
    const path = join(folder, name);
    if (name.startsWith(".") || isLink) return [];
    if (isFolder) return [readFolder(path, files, auths)];
    return REQUEST_FILE.test(name)
      ? [readItem({ name: name.replace(REQUEST_FILE, ""), ...read(path) }, auths)]
      : [];
  });
  return { ...readItem(own, auths), children };
}

/** Reads a request or a folder. Of a folder's auths the first applies, unless a request names another by its ID. */
function readItem(item: JsonObject, auths: readonly JsonObject[]): Item {
  const [own = {}] = objectsOf([item.auth].flat());
  const chosen =
    own.type === "inherit" && auths.find(({ id }) => id && id === fieldsOf(own.credentials).id);
  const { type, credentials } = chosen || own;
  const { type: bodyType, content } = objectOf(item.body);
  return {
    name: textOf(item.name),
    method: textOf(item.method),
    url:
      item.$kind === "http-request" || item.$kind === "graphql-request"
        ? (textOf(item.url) ?? "")
        : undefined,
    query: enabledPairs(item.queryParams),
    headers: enabledPairs(item.headers),
    body: textOf(content) ?? enabledPairs(content),
    sendsForm: bodyType === "urlencoded",
    auth: readAuth({ type, [String(type)]: credentials }),
    defaults: enabledRows(item.variables),
    scripts: textsOf(objectsOf(item.scripts).map(({ code }) => code)),
  };
}
