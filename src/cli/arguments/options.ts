/** Building blocks for the commands' options. */
import type { CommandModule } from "yargs";

export interface GlobalFlags {
  readonly config: string | undefined;
}

export type Command<Flags = object> = CommandModule<GlobalFlags, GlobalFlags & Flags>;

export interface TextOption<Value> {
  readonly type: "string";
  readonly requiresArg: true;
  readonly describe: string;
  readonly coerce: (given: string | string[]) => Value;
}

/** Declares an option with one value. If it is given twice, the later value counts. */
export function text(describe: string): TextOption<string> {
  return {
    type: "string",
    requiresArg: true,
    describe,
    coerce: (given) => String(valuesOf(given).at(-1)),
  };
}

/** Declares an option that may be given many times. */
export function texts(describe: string): TextOption<string[]> {
  return { type: "string", requiresArg: true, describe, coerce: valuesOf };
}

function valuesOf(given: string | string[]): string[] {
  const values = [given].flat();
  // yargs reads --no-header as the value false.
  if (values.every((value) => typeof value === "string")) return values;
  throw new Error("An option that takes a value has no --no- form");
}

export const UPSTREAM = {
  type: "string",
  demandOption: true,
  describe: "An upstream's name",
} as const;
export const PATH = {
  type: "string",
  demandOption: true,
  describe: "Path and query, below the upstream's url",
} as const;
export const JSON_OUTPUT = { type: "boolean", describe: "Print JSON" } as const;
