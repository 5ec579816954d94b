import { readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { stripComments } from "jsonc-parser";
import { isObject, type JsonObject, mergePatch, valueAt } from "../../platform/json.js";
import { packageFile } from "../../platform/package-files.js";
import { Report, SettingError } from "../problems.js";
import { parseDocument } from "../read/document.js";
import { ConfigFiles } from "../read/files.js";
import { expandVariables, parseDotEnv, variableSource } from "../read/variables.js";
import { CONFIG_FILE, changeOf, ENV_FILE, type FileChange } from "./changes.js";
import { EditedFile, saveFiles } from "./edited-file.js";
import { withLine, withVariable } from "./env-text.js";
import { gitWarnings, ignoreFileFor } from "./git.js";
import { type MemberPath, removeMember, setMember } from "./json-text.js";
import { withPreset } from "./with-preset.js";

const SCHEMA = "config/proxy.config.schema.json";
const SCHEMA_COPY = "./countersign.schema.json";

/**
 * Changes to a config and its `.env`. They keep all that they do not concern, and stay in memory
 * until `save`, so a dry run is an edit that is not saved.
 */
export class ConfigEdit {
  readonly envFile: string;
  readonly #config: EditedFile;
  #openedEnv: EditedFile | undefined;

  /** Opens a config. If the file is missing or holds no JSON yet, the first change starts it. */
  constructor(file: string) {
    this.#config = new EditedFile(file);
    this.envFile = join(dirname(file), ".env");
    const { value, duplicateKeys } = parseDocument(this.#text, file);
    if (!isObject(value)) throw new SettingError(`${file} is no config. Use an object, in { }.`);
    const [twice] = duplicateKeys;
    if (twice) throw new SettingError(`${file} has ${twice.join(".")} twice. Remove one.`);
  }

  get file(): string {
    return this.#config.path;
  }

  /** Returns a setting as it is written: with `${NAME}` as it stands, and nothing from a preset. */
  written(path: MemberPath): unknown {
    const { value } = parseDocument(this.#text, this.file);
    // The parser's objects have no prototype, which would make them unequal to any other.
    return structuredClone(valueAt(value, path));
  }

  upstreamNames(): string[] {
    const upstreams = this.written(["upstreams"]) ?? {};
    if (isObject(upstreams)) return Object.keys(upstreams);
    throw new SettingError(`In ${this.file}, upstreams is no object. Put it in { }.`);
  }

  /** Returns an upstream as it is written, laid over its preset. */
  withPreset(name: string): unknown {
    return withPreset(this.written(["upstreams", name]));
  }

  /** Returns a written text as the proxy would read it, or undefined while a variable in it has no value. */
  expanded(written: unknown): string | undefined {
    if (typeof written !== "string" && typeof written !== "number") return undefined;
    const { file } = variableSource({}, new ConfigFiles(dirname(this.file)));
    const variable = (name: string) => process.env[name] ?? this.variable(name);
    return new Report(() => undefined).attempt([], () =>
      expandVariables(String(written), { variable, file }),
    );
  }

  /** Writes a value as it is, null too. Undefined removes the setting. */
  set(path: MemberPath, value: unknown): void {
    if (isDeepStrictEqual(this.written(path), value)) return;
    this.#config.text =
      value === undefined ? removeMember(this.#text, path) : setMember(this.#text, path, value);
  }

  /** Applies a merge patch at `path`. To remove a setting that a preset supplies, it writes null. */
  patch(path: MemberPath, patch: JsonObject): void {
    for (const [key, value] of Object.entries(patch)) {
      const member = [...path, key];
      if (value === null) this.set(member, this.#comesFromPreset(member) ? null : undefined);
      else if (isObject(value) && isObject(this.written(member))) this.patch(member, value);
      else if (value !== undefined) this.set(member, mergePatch(undefined, value));
    }
  }

  swap(first: MemberPath, second: MemberPath): void {
    const value = this.written(first);
    this.set(first, this.written(second));
    this.set(second, value);
  }

  /** Returns the variables that the config refers to. */
  usedVariables(): string[] {
    return [...new Set(JSON.stringify(this.written([])).match(/(?<=\$\{)\w+(?=\})/g))];
  }

  /** Returns a variable's value in `.env`. */
  variable(name: string): string | undefined {
    const values = parseDotEnv(this.#env.text);
    return Object.hasOwn(values, name) ? values[name] : undefined;
  }

  /** Tells whether a variable has no value yet, in `.env` or in the environment. */
  awaits(name: string): boolean {
    return this.expanded(`\${${name}}`) === undefined;
  }

  /** Adds a variable to `.env`, or a line to fill in if there is no value. It never replaces one. */
  addVariable(name: string, value: string | undefined): void {
    const known = this.variable(name);
    if (known === undefined) this.#env.text = withVariable(this.#env.text, name, value);
    else if (value !== undefined && value !== known)
      throw new SettingError(
        `${this.envFile} has another ${name} already. Remove it there, or give the upstream another name.`,
      );
  }

  /** Returns the lines that `save` would change, with secrets masked. */
  changes(): FileChange[] {
    return this.#changedFiles().map((file) =>
      changeOf(file, file === this.#config ? CONFIG_FILE : ENV_FILE),
    );
  }

  /** Writes each changed file atomically, and returns any warnings for the user. */
  async save(): Promise<string[]> {
    await saveFiles([...this.#schemaCopy(), ...this.#changedFiles()]);
    return this.#openedEnv?.isChanged ? gitWarnings(this.envFile) : [];
  }

  /** Lists the files in the order to save them: git must ignore a secret before a proxy can read it. */
  #changedFiles(): EditedFile[] {
    const secrets = this.#openedEnv?.isChanged ? [ignoreFileFor(this.envFile), this.#env] : [];
    return [...secrets, this.#config].filter((file) => file.isChanged);
  }

  /** Returns the copy of the schema, if a changed config names it and it is missing or outdated. */
  #schemaCopy(): EditedFile[] {
    if (!this.#config.isChanged || this.written(["$schema"]) !== SCHEMA_COPY) return [];
    const copy = new EditedFile(join(dirname(this.file), SCHEMA_COPY));
    copy.text = readFileSync(packageFile(SCHEMA), "utf8");
    return copy.isChanged ? [copy] : [];
  }

  #comesFromPreset([section, name = "", ...setting]: MemberPath): boolean {
    const upstream = section === "upstreams" ? this.written([section, name]) : undefined;
    if (upstream === undefined || setting.length === 0) return false;
    const without = JSON.parse(removeMember(JSON.stringify(upstream), setting));
    return valueAt(withPreset(without), setting) !== undefined;
  }

  get #env(): EditedFile {
    this.#openedEnv ??= new EditedFile(this.envFile, 0o600);
    return this.#openedEnv;
  }

  get #text(): string {
    const { text } = this.#config;
    if (stripComments(text).trim() !== "") return text;
    const starter = JSON.stringify({ $schema: schemaReference(dirname(this.file)) }, null, 2);
    return starter.split("\n").reduce(withLine, text);
  }
}

/** Returns the `$schema` value. It is always inside the project, so that it holds for a whole team. */
function schemaReference(folder: string): string {
  const path = relative(resolve(folder), fileURLToPath(packageFile(SCHEMA))).split(sep);
  return path[0] === "node_modules" || path[0] === "config" ? `./${path.join("/")}` : SCHEMA_COPY;
}
