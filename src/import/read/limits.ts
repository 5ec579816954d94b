import { MEBIBYTE } from "../../config/schema/values.js";
import { ImportError } from "../collection.js";

/** For a file, or for all the files of a folder. */
export const MAX_BYTES = 256 * MEBIBYTE;

/** Reading YAML takes about forty times its size in memory. */
export const MAX_YAML_BYTES = 64 * MEBIBYTE;

export const MAX_DEPTH = 500;

export const MAX_UPSTREAMS = 100;

export function tooLarge(name: string, limit: number): ImportError {
  return new ImportError(
    `${name} is larger than the limit of ${limit / MEBIBYTE} MiB. Export a part of it.`,
  );
}

export function tooDeep(name: string): ImportError {
  return new ImportError(`${name} is nested deeper than the limit of ${MAX_DEPTH} levels.`);
}
