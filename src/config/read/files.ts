import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { isKeyText } from "../../keys/key-text.js";
import { errorCode } from "../../platform/errors.js";
import { fileVersion } from "../../platform/file-version.js";
import { expandHome } from "../../platform/home.js";
import { cannotRead, decodeFile } from "../../platform/text-file.js";
import { SettingError } from "../problems.js";

/** Reads the files of one config and remembers them, missing ones too, so they can be watched. */
export class ConfigFiles {
  readonly #folder: string;
  readonly #versions = new Map<string, string>();

  constructor(folder: string) {
    this.#folder = folder;
  }

  get paths(): string[] {
    return [...this.#versions.keys()];
  }

  haveChanged(): boolean {
    return [...this.#versions].some(([path, version]) => fileVersion(path) !== version);
  }

  /** Returns the absolute path of a file. A change to that file does not reload the config. */
  locate(written: string): string {
    if (isKeyText(written))
      throw new SettingError(
        "This holds a key or a certificate itself. Give the path of a file that holds it.",
      );
    return resolve(this.#folder, expandHome(written));
  }

  /** Returns the absolute path, and notes the file's state before anyone reads it. */
  track(written: string): string {
    const path = this.locate(written);
    if (!this.#versions.has(path)) this.#versions.set(path, fileVersion(path));
    return path;
  }

  textIfPresent(written: string): string | undefined {
    const bytes = readIfPresent(this.track(written));
    return bytes && textOf(bytes, this.locate(written));
  }

  text(written: string): string {
    return this.textIfPresent(written) ?? this.#failAsMissing(written);
  }

  bytes(written: string): Buffer {
    return readIfPresent(this.track(written)) ?? this.#failAsMissing(written);
  }

  #failAsMissing(written: string): never {
    throw new SettingError(
      `There is no file ${this.locate(written)}. Relative paths start at the config's folder.`,
    );
  }
}

/** Decodes a file's bytes, or throws a `SettingError` if they are not text. */
export function textOf(bytes: Buffer, path: string): string {
  return decodeFile(bytes, path, (message) => new SettingError(message));
}

/** Returns a file's bytes, or undefined if there is no such file. */
export function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw new SettingError(cannotRead(path, error));
  }
}
