/** Tells a format from the content, and hands it to its reader. */
import { join } from "node:path";
import { parseDotEnv } from "../../config/read/variables.js";
import { isObject, type JsonObject } from "../../platform/json.js";
import { type Collection, ImportError, type Variables } from "../collection.js";
import { bruEnvironment, isBru } from "../formats/bruno/bru.js";
import { readBruno, readBrunoFolder } from "../formats/bruno/folders.js";
import { brunoEnvironment } from "../formats/bruno/yaml.js";
import { readGoogle } from "../formats/google.js";
import { insomniaEnvironment, readInsomnia } from "../formats/insomnia.js";
import { readOpenApi } from "../formats/openapi/description.js";
import { postmanEnvironment, readPostman } from "../formats/postman.js";
import { readPostmanFolder, refusePostmanPart } from "../formats/postman-folder.js";
import { readTwurl } from "../formats/twurl.js";
import { readXurl } from "../formats/xurl.js";
import { parseData } from "./data.js";
import { objectOf } from "./fields.js";
import type { ImportFiles } from "./files.js";

/** Reads one format, and returns undefined for a file of another format. */
type Reader = (data: JsonObject, path: string, files: ImportFiles) => Collection | undefined;

const READERS: Reader[] = [
  readPostman,
  refusePostmanPart,
  readInsomnia,
  readOpenApi,
  readBruno,
  readTwurl,
  readXurl,
  readGoogle,
];

const KNOWN =
  "It reads Postman (v2, v3), Bruno, Insomnia (v4, v5), OpenAPI, twurl, xurl and Google key files.";

export function readSource(path: string, files: ImportFiles): Collection {
  if (/^https?:\/\//i.test(path))
    throw new ImportError(
      "import reads files, and sends nothing. Download that URL, and import the file.",
    );
  if (files.isFolder(path)) return readFolder(path, files);
  const text = files.textOrUnpack(path);
  if (text === undefined) return readArchive(path, files);
  if (isBru(text)) {
    if (bruEnvironment(text, path)) throw environmentAlone(path);
    return readBrunoFolder(path, files, "bru");
  }
  if (/^\s*</.test(text)) throw new ImportError(`${path} is a web page or XML. ${KNOWN}`);
  const data = objectOf(parseData(text, path));
  for (const read of READERS) {
    const collection = read(data, path, files);
    if (collection) return collection;
  }
  if (environmentIn(data)) throw environmentAlone(path);
  throw new ImportError(`${path} is of no kind that import knows. ${KNOWN}`);
}

export function readEnvironment(path: string, files: ImportFiles): Variables {
  const text = files.text(path);
  if (isDotEnv(text)) return new Map(Object.entries(parseDotEnv(text)));
  const variables = isBru(text)
    ? bruEnvironment(text, path)
    : environmentIn(objectOf(parseData(text, path)));
  if (variables) return variables;
  throw new ImportError(
    `${path} is no environment. --env takes one from Postman, Bruno or Insomnia, or lines of NAME=value.`,
  );
}

function isDotEnv(text: string): boolean {
  return /^\s*(?:export\s+)?[\w.-]+\s*=/.test(text.replace(/^[ \t]*#.*/gm, ""));
}

/** Reads an opened ZIP file, which often wraps its content in one folder, or holds one file. */
function readArchive(path: string, files: ImportFiles): Collection {
  const [only, ...others] = files.entries(path);
  return readSource(only && others.length === 0 ? join(path, only.name) : path, files);
}

function readFolder(path: string, files: ImportFiles): Collection {
  const xurlFile = join(path, "auth.yml");
  const isXurl =
    files.exists(xurlFile) && isObject(objectOf(parseData(files.text(xurlFile), xurlFile)).apps);
  if (isXurl) return readSource(xurlFile, files);
  return readPostmanFolder(path, files) ?? readBrunoFolder(path, files);
}

function environmentIn(data: JsonObject): Variables | undefined {
  return postmanEnvironment(data) ?? insomniaEnvironment(data) ?? brunoEnvironment(data);
}

function environmentAlone(path: string): ImportError {
  return new ImportError(
    `${path} is an environment, which has no requests. Import its collection, and give this with --env.`,
  );
}
