/** Building blocks for the commands' options. */
import type { ArgumentsCamelCase, Argv } from "yargs";

type GlobalFlags = { readonly config: string | undefined };

export interface Command<Flags = GlobalFlags> {
  /** The name with its operands, such as `login <upstream>`. */
  readonly command: string;
  readonly aliases?: readonly string[];
  readonly describe: string;
  builder?(yargs: Argv<GlobalFlags>): Argv<Flags>;
  handler(flags: ArgumentsCamelCase<Flags>): void | Promise<void>;
}

/** Declares a command. The type of its handler's flags follows from its builder. */
export function defineCommand<Flags = GlobalFlags>(command: Command<Flags>): Command<Flags> {
  return command;
}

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
