import { packageOnDemand } from "../../platform/on-demand.js";
import { SettingError } from "../problems.js";
import type { ConfigFiles } from "./files.js";

export type Environment = Readonly<Record<string, string | undefined>>;

export interface VariableSource {
  variable(name: string): string | undefined;
  /** Returns whether `.env` has a line for the variable that is still a comment. */
  isWaiting?(name: string): boolean;
  file(path: string): string;
}

/** Says that a setting lacks only variables whose lines in `.env` wait to be filled in. */
export class WaitingError extends SettingError {
  readonly variables: readonly string[];

  constructor(variables: readonly string[]) {
    super(
      `${notSet(variables)} Its line in .env is a comment. Remove the # at its start, and fill it in.`,
    );
    this.variables = variables;
  }
}

const REFERENCE = /\$\$\{|\$\{([^}]*)(\}?)/g;
const VARIABLE_NAME = /^[A-Za-z_]\w*$/;
const QUOTE_AT_EDGE = /^["'`‘’‚“”„«»]|["'`‘’“”«»]$/;
/** The underscore tells a variable's line from the last line of a key, which may end in `=`. */
const FURTHER_VARIABLE = /\n(?:# ?|export )?[A-Z\d]+_[A-Z\d_]+=/;

/** Replaces `${NAME}`, `${file:PATH}` and `$${`. What they bring in is not expanded again. */
export function expandVariables(text: string, source: VariableSource): string {
  const unset: string[] = [];
  const expanded = text.replace(REFERENCE, (_, name: string | undefined, closed: string) => {
    if (name === undefined) return "${";
    if (closed && name.startsWith("file:")) return source.file(name.slice("file:".length));
    if (!closed || !VARIABLE_NAME.test(name)) {
      throw new SettingError(
        "A ${ starts neither ${NAME} nor ${file:PATH}. Write $${ for a literal.",
      );
    }
    const value = source.variable(name);
    if (value === undefined) unset.push(name);
    return value ?? "";
  });
  if (unset.length === 0) return expanded;
  const unknown = unset.filter((name) => !source.isWaiting?.(name));
  if (unknown.length === 0) throw new WaitingError(unset);
  throw new SettingError(
    `${notSet(unknown)} Export it, or put it in a .env file beside the config.`,
  );
}

function notSet(names: readonly string[]): string {
  return `The variable ${names.join(" and the variable ")} is not set.`;
}

/** Reads variables from the environment, then from `.env`, which is opened only if one is missing. */
export function variableSource(
  environment: Environment,
  files: ConfigFiles,
  warn?: (message: string) => void,
): VariableSource {
  let dotEnv: { readonly text: string; readonly values: Environment } | undefined;
  const own = (values: Environment, name: string): string | undefined =>
    typeof values[name] === "string" ? values[name] : undefined;
  const fromDotEnv = (name: string): string | undefined => {
    const text = dotEnv?.text ?? files.textIfPresent(".env") ?? "";
    dotEnv ??= { text, values: parseDotEnv(text) };
    const value = own(dotEnv.values, name);
    if (value !== undefined) checkLine(text, name, value, warn);
    return value;
  };
  return {
    variable: (name) => own(environment, name) ?? fromDotEnv(name),
    isWaiting: (name) => new RegExp(`^[ \\t]*#${assignmentOf(name)}`, "m").test(dotEnv?.text ?? ""),
    file: (path) => files.text(path).replace(/\r?\n$/, ""),
  };
}

/** Returns the pattern for a variable's line in `.env`, up to its value. */
function assignmentOf(name: string): string {
  return `[ \\t]*(?:export[ \\t]+)?${name}(?:[ \\t]*=|:[ \\t])[ \\t]*`;
}

/** Finds the ways in which a # or a quote in `.env` gives another value than the user meant. */
function checkLine(
  dotEnv: string,
  name: string,
  value: string,
  warn?: (message: string) => void,
): void {
  // The last line for a name counts. A # after a space is a comment as a shell reads it too.
  const written =
    [...dotEnv.matchAll(new RegExp(`^${assignmentOf(name)}(.*)`, "gm"))].at(-1)?.[1] ?? "";
  if (/^(?:(?!["'`])[^#]*[^\s#]#|#\S)/.test(written)) {
    throw new SettingError(
      `The value of ${name} in .env holds a #, which starts a comment. Put the value in single quotes.`,
    );
  }
  if (written.startsWith(value) && QUOTE_AT_EDGE.test(value)) {
    warn?.(
      `${name} has a curly or unpaired quote, which is now part of its value. Remove it, or use two straight quotes.`,
    );
  } else if (FURTHER_VARIABLE.test(value)) {
    warn?.(
      `${name} lacks its closing quote, so the lines after it are part of its value. Add the quote.`,
    );
  }
}

export function parseDotEnv(text: string): Readonly<Record<string, string>> {
  return packageOnDemand<typeof import("dotenv")>("dotenv").parse(text);
}
