/** A Bruno collection is a tree of files. A part of it is read with all that it inherits. */
import { basename, dirname, extname, join, resolve, sep } from "node:path";
import { parseDotEnv } from "../../../config/read/variables.js";
import { isObject, type JsonObject } from "../../../platform/json.js";
import { type Collection, ImportError, type Item, type Variables } from "../../collection.js";
import { parseData } from "../../read/data.js";
import { objectOf, textOf } from "../../read/fields.js";
import type { ImportFiles } from "../../read/files.js";
import { bruEnvironment, readBru } from "./bru.js";
import { readJsonItem } from "./json.js";
import { brunoEnvironment, readYamlItem } from "./yaml.js";

const FORMAT = "a Bruno collection";

interface Dialect {
  readonly extension: RegExp;
  /** The files that only a collection's own folder has. */
  readonly markers: readonly string[];
  /** The file that holds what a folder's requests inherit. */
  readonly folderFile: RegExp;
  item(text: string, path: string): Item;
  environment(text: string, path: string): Variables | undefined;
}

const DIALECTS = {
  yaml: {
    extension: /\.ya?ml$/i,
    markers: ["opencollection.yml", "opencollection.yaml"],
    folderFile: /^(?:opencollection|folder)\.ya?ml$/,
    item: (text, path) => readYamlItem(readYaml(text, path)),
    environment: (text, path) => brunoEnvironment(readYaml(text, path)),
  },
  bru: {
    extension: /\.bru$/i,
    markers: ["bruno.json", "collection.bru"],
    folderFile: /^(?:collection|folder)\.bru$/,
    item: readBru,
    environment: bruEnvironment,
  },
} satisfies Record<string, Dialect>;

export function readBruno(
  data: JsonObject,
  path: string,
  files: ImportFiles,
): Collection | undefined {
  if (data.opencollection !== undefined && Array.isArray(data.items)) {
    const name = textOf(objectOf(data.info).name);
    return { format: FORMAT, name, ...asRoot(readYamlItem(data)) };
  }
  if (data.version !== undefined && Array.isArray(data.items))
    return { ...asRoot(readJsonItem(data)), format: FORMAT };
  if (data.opencollection !== undefined) return readBrunoFolder(dirname(path), files, "yaml");
  if (data.type === "collection") return readBrunoFolder(dirname(path), files, "bru");
  const isPart = isObject(data.info) && [data.http, data.graphql, data.request].some(isObject);
  return isPart ? readBrunoFolder(path, files, "yaml") : undefined;
}

/** Reads a collection from its folder, or the part of it that a folder or a file inside it holds. */
export function readBrunoFolder(
  path: string,
  files: ImportFiles,
  known?: keyof typeof DIALECTS,
): Collection {
  const isFolder = files.isFolder(path);
  const start = resolve(isFolder ? path : dirname(path));
  const found = findRoot(start, known ? [DIALECTS[known]] : Object.values(DIALECTS), files);
  const dialect = found?.dialect ?? DIALECTS[known ?? "bru"];
  if (!found && !known && !files.entries(start).some(({ name }) => dialect.extension.test(name))) {
    throw new ImportError(
      `${path} is a folder, and no Bruno or Postman collection. Name a file in it.`,
    );
  }
  const folder = found?.folder ?? start;
  const wanted = isFolder || dialect.folderFile.test(basename(path)) ? start : resolve(path);
  const root = asRoot(readTree(folder, wanted, dialect, files));
  const inner = join(folder, "environments");
  const environments = (files.isFolder(inner) ? files.entries(inner) : [])
    .filter(({ name }) => dialect.extension.test(name))
    .map(({ name }) => join(inner, name))
    .map((file) => ({
      name: basename(file, extname(file)),
      variables: dialect.environment(files.text(file), file) ?? new Map(),
    }));
  return {
    ...root,
    format: FORMAT,
    name: basename(folder),
    folder,
    defaults: new Map([...processVariables(folder, files), ...(root.defaults ?? [])]),
    environments,
  };
}

function readYaml(text: string, path: string): JsonObject {
  return text.trim() === "" ? {} : objectOf(parseData(text, path));
}

/** Makes an item the collection, whose variables yield to an environment's, unlike a folder's. */
function asRoot({ overrides, ...item }: Item): Item {
  return { ...item, defaults: overrides };
}

function findRoot(
  folder: string,
  dialects: readonly Dialect[],
  files: ImportFiles,
): { folder: string; dialect: Dialect } | undefined {
  const dialect = dialects.find(({ markers }) =>
    markers.some((marker) => files.exists(join(folder, marker))),
  );
  if (dialect) return { folder, dialect };
  return dirname(folder) === folder ? undefined : findRoot(dirname(folder), dialects, files);
}

/** Reads the files that lie in `wanted`, and what they inherit. Links are not followed, so the walk stays inside the collection, and ends. */
function readTree(root: string, wanted: string, dialect: Dialect, files: ImportFiles): Item {
  const readFolder = (folder: string): Item => {
    let own: Item = {};
    const children: Item[] = [];
    for (const entry of files.entries(folder)) {
      const path = join(folder, entry.name);
      const isWanted =
        !/^\.|^node_modules$/.test(entry.name) &&
        path !== join(root, "environments") &&
        (contains(wanted, path) || contains(path, wanted));
      const isRequest = isWanted && !entry.isLink && dialect.extension.test(entry.name);
      if (dialect.folderFile.test(entry.name)) own = dialect.item(files.text(path), path);
      else if (entry.isFolder) children.push(isWanted ? readFolder(path) : {});
      else if (isRequest || path === wanted) children.push(dialect.item(files.text(path), path));
    }
    return { ...own, children };
  };
  return readFolder(root);
}

function contains(outer: string, inner: string): boolean {
  return (inner + sep).startsWith(outer + sep);
}

/** Returns the variables of the collection's own `.env`. A file from elsewhere gets nothing from this process. */
function processVariables(folder: string, files: ImportFiles): [string, string][] {
  const path = join(folder, ".env");
  const values = files.exists(path) ? parseDotEnv(files.text(path)) : {};
  return Object.entries(values).map(([name, value]) => [`process.env.${name}`, value]);
}
