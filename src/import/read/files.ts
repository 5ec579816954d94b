import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { errorCode } from "../../platform/errors.js";
import { packageOnDemand } from "../../platform/on-demand.js";
import { cannotRead, decodeFile } from "../../platform/text-file.js";
import { ImportError } from "../collection.js";
import { MAX_BYTES, MAX_DEPTH, tooDeep, tooLarge } from "./limits.js";

const ZIP_START = "PK\x03\x04";

export interface Entry {
  readonly name: string;
  readonly isFolder: boolean;
  readonly isLink?: boolean;
}

/** Reads the files of one import, which share the limit on size. An opened ZIP file is a folder. */
export class ImportFiles {
  readonly #chunk = Buffer.allocUnsafe(64 * 1024);
  #bytesLeft = MAX_BYTES;

  readonly #unpackedFiles = new Map<string, Buffer>();
  readonly #unpackedFolders = new Map<string, Set<string>>();

  exists(path: string): boolean {
    return this.#unpackedFiles.has(resolve(path)) || this.isFolder(path) || existsSync(path);
  }

  isFolder(path: string): boolean {
    return (
      this.#unpackedFolders.has(resolve(path)) || (existsSync(path) && statSync(path).isDirectory())
    );
  }

  /** Returns a folder's files and folders by name. A link is never a folder, so a walk ends. */
  entries(folder: string): Entry[] {
    const unpacked = this.#unpackedFolders.get(resolve(folder));
    const entries = unpacked
      ? Array.from(unpacked, (name) => ({ name, isFolder: this.isFolder(join(folder, name)) }))
      : readdirSync(folder, { withFileTypes: true }).map((entry) => ({
          name: entry.name,
          isFolder: entry.isDirectory(),
          isLink: entry.isSymbolicLink(),
        }));
    return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  text(path: string): string {
    return decode(this.#read(path), path);
  }

  /** Returns a file's text, or undefined for a ZIP file, which it opens in memory. */
  textOrUnpack(path: string): string | undefined {
    const bytes = this.#read(path);
    if (bytes.toString("latin1", 0, 4) !== ZIP_START) return decode(bytes, path);
    // An archive could hold itself.
    if (this.#unpackedFiles.has(resolve(path)))
      throw new ImportError(`${dirname(path)} holds another ZIP file. Unpack it, and import that.`);
    this.#unpackedFolders.set(resolve(path), new Set());
    for (const [name, content] of Object.entries(this.#unzip(bytes, path))) {
      const keys = name.split(/[/\\]/).filter((key) => !/^\.{0,2}$/.test(key));
      if (keys.length > MAX_DEPTH) throw tooDeep(path);
      // Each folder on the way is kept with its whole path.
      this.#spend(name.length * keys.length, path);
      let place = resolve(path);
      for (const key of keys) {
        const names = this.#unpackedFolders.get(place) ?? new Set();
        this.#unpackedFolders.set(place, names.add(key));
        place = join(place, key);
      }
      this.#unpackedFiles.set(place, Buffer.from(content));
    }
    return undefined;
  }

  #spend(bytes: number, zipFile: string): void {
    this.#bytesLeft -= bytes;
    if (this.#bytesLeft < 0) throw tooLarge(`${zipFile}, unpacked,`, MAX_BYTES);
  }

  #unzip(bytes: Buffer, path: string): Record<string, Uint8Array> {
    const { unzipSync } = packageOnDemand<typeof import("fflate")>("fflate");
    try {
      return unzipSync(bytes, {
        filter: ({ name, size, originalSize }) => {
          this.#spend(Math.max(size, originalSize), path);
          return !/[/\\]$|^__MACOSX\//.test(name);
        },
      });
    } catch (error) {
      if (error instanceof ImportError) throw error;
      throw new ImportError(`${path} is a ZIP file that is damaged or encrypted. Export it again.`);
    }
  }

  #read(path: string): Buffer {
    try {
      return this.#unpackedFiles.get(resolve(path)) ?? this.#bytes(path);
    } catch (error) {
      if (error instanceof ImportError) throw error;
      if (errorCode(error) === "ENOENT") throw new ImportError(`There is no file ${path}.`);
      throw new ImportError(cannotRead(path, error));
    }
  }

  /** Reads a file within the limit. A pipe tells no size, so the bytes are counted too. */
  #bytes(path: string): Buffer {
    const file = openSync(path, "r");
    try {
      const { size } = fstatSync(file);
      const chunks: Buffer[] = [];
      for (let total = 0; Math.max(size, total) <= this.#bytesLeft; ) {
        const length = readSync(file, this.#chunk);
        if (length === 0) {
          this.#bytesLeft -= total;
          return Buffer.concat(chunks);
        }
        chunks.push(Buffer.from(this.#chunk.subarray(0, length)));
        total += length;
      }
      throw tooLarge(size > MAX_BYTES ? path : `With ${path}, the import`, MAX_BYTES);
    } finally {
      closeSync(file);
    }
  }
}

function decode(bytes: Buffer, path: string): string {
  return decodeFile(bytes, path, (message) => new ImportError(message));
}
