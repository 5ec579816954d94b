/**
 * Loads a package at its first use, in a way that can be tried again after a failure.
 *
 * When `import()` cannot open a file, Node fails that module for the rest of the process, while
 * `require` forgets the failure. So a running proxy never calls `import()`: it loads its own code
 * at start, and the packages that are slow to load through this module.
 */
import { closeSync, openSync } from "node:fs";
import { createRequire } from "node:module";
import { devNull } from "node:os";
import { errorCode, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "./errors.js";

/** The loader needs one descriptor. The rest are for what other threads open meanwhile. */
const SPARE_DESCRIPTORS = 8;

/** The module awaits at its top level, or the program around the library is importing it now. */
const NEEDS_IMPORT = /^ERR_(?:REQUIRE_|INTERNAL_ASSERTION)/;

const requireHere = createRequire(import.meta.url);
const loaded = new Map<string, unknown>();

/** Returns the exports of a CommonJS package, and loads it at the first call. */
export function packageOnDemand<Exports>(name: string): Exports {
  if (!loaded.has(name)) {
    // Even `require` takes a package.json that it cannot open for a missing one, and remembers that.
    requireSpareDescriptors();
    loaded.set(name, requireHere(name));
  }
  return loaded.get(name) as Exports;
}

/** Returns the exports of an ES package. It uses `import()` only if `require` refuses the package. */
export async function esPackageOnDemand<Exports>(name: string): Promise<Exports> {
  try {
    return packageOnDemand(name);
  } catch (error) {
    if (NEEDS_IMPORT.test(errorCode(error) ?? "")) return import(name);
    throw error;
  }
}

/** Returns a function that makes a value once and shares it. After a failure, it tries again. */
export function keepingSuccess<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let kept: Promise<Value> | undefined;
  return () => {
    kept ??= make().catch((error: unknown) => {
      kept = undefined;
      throw error;
    });
    return kept;
  };
}

/** Throws unless synchronous code that opens one file at a time can count on a descriptor. */
export function requireSpareDescriptors(): void {
  const opened: number[] = [];
  try {
    while (opened.length < SPARE_DESCRIPTORS) opened.push(openSync(devNull, "r"));
  } catch (error) {
    if (!isOutOfDescriptors(error)) return;
    throw Object.assign(new Error(OUT_OF_DESCRIPTORS), { code: errorCode(error) });
  } finally {
    for (const descriptor of opened) closeSync(descriptor);
  }
}
