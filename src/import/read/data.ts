/** JSON and YAML from elsewhere. No message quotes the text, which may hold secrets. */
import { type JSONVisitor, parse, printParseErrorCode, visit } from "jsonc-parser";
import { packageOnDemand } from "../../platform/on-demand.js";
import { ImportError } from "../collection.js";
import { MAX_DEPTH, MAX_YAML_BYTES, tooDeep, tooLarge } from "./limits.js";

/** What aliases may add to a file's own values. */
const MAX_REPEATED_VALUES = 1_000_000;

export function parseData(text: string, name: string): unknown {
  if (text.trim() === "") throw new ImportError(`${name} is empty. Export it again.`);
  const value = /^\s*(?:[{[]|\/[/*])/.test(text) ? parseJson(text, name) : parseYaml(text, name);
  checkTree(value, text.length + MAX_REPEATED_VALUES, name);
  return value;
}

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parseEditedJson(text, name);
  }
}

/** Parses JSON with a slower reader, which takes comments and trailing commas, and knows the line of a fault. */
function parseEditedJson(text: string, name: string): unknown {
  const options = { allowTrailingComma: true };
  // This reader calls itself for each level, so it cannot wait for the check of the whole tree.
  let depth = 0;
  const enter = (): void => {
    if (++depth > MAX_DEPTH) throw tooDeep(name);
  };
  const leave = (): void => {
    depth--;
  };
  const visitor: JSONVisitor = {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onError(error, offset, length, line) {
      const words = printParseErrorCode(error).replace(/\B[A-Z]/g, " $&");
      const isCutShort = text.slice(offset + length).trim() === "" && depth > 0;
      throw broken(name, "JSON", line, isCutShort ? "it ends too early" : words.toLowerCase());
    },
  };
  visit(text, visitor, options);
  return parse(text, [], options);
}

function parseYaml(text: string, name: string): unknown {
  if (text.length > MAX_YAML_BYTES) throw tooLarge(`${name}, as YAML,`, MAX_YAML_BYTES);
  const yaml = packageOnDemand<typeof import("js-yaml")>("js-yaml");
  // Without the tags for numbers, a key such as 0123 or 12e45 stays as it is written.
  const schema = yaml.FAILSAFE_SCHEMA.withTags(yaml.nullCoreTag, yaml.boolCoreTag, yaml.mergeTag);
  try {
    const options = { schema, json: true, maxDepth: MAX_DEPTH };
    return yaml.loadAll(text, { ...options, maxTotalMergeKeys: MAX_REPEATED_VALUES })[0];
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    if (error.reason.includes("maxDepth")) throw tooDeep(name);
    if (/^```/m.test(text))
      throw new ImportError(
        `${name} is Markdown. Save the text between its \`\`\` lines as a file, and import that.`,
      );
    const reason = /^[\w -]*/.exec(error.reason)?.[0].trim() ?? "";
    throw broken(name, "JSON or YAML", error.mark?.line ?? 0, reason);
  }
}

/** Checks the depth and the size of a tree. YAML's aliases let a small file stand for a vast or an endless one. */
function checkTree(root: unknown, maxValues: number, name: string): void {
  let count = 0;
  const check = (value: unknown, depth: number): void => {
    if (depth > MAX_DEPTH) throw tooDeep(name);
    if (++count > maxValues)
      throw new ImportError(`${name} repeats more through its aliases than can be read.`);
    if (typeof value !== "object" || value === null) return;
    for (const member of Object.values(value)) check(member, depth + 1);
  };
  check(root, 0);
}

export function broken(name: string, kind: string, lineIndex: number, cause: string): ImportError {
  return new ImportError(
    `${name} is not valid ${kind} at line ${lineIndex + 1}: ${cause}. Fix it, or export it again.`,
  );
}
