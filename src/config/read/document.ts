import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { linesOf } from "../../platform/text-file.js";
import { ConfigError, type ConfigProblem, fileError, type SettingPath } from "../problems.js";

/** A config's settings, with where each was written. */
export interface ConfigDocument {
  readonly value: unknown;
  /** Returns the line of the setting or, if it is missing, of the nearest one around it. */
  lineOf(path: SettingPath): number | undefined;
  /**
   * Returns an object's keys as written. JavaScript would put those that look like numbers first.
   */
  keysOf(path: SettingPath): string[] | undefined;
  readonly duplicateKeys: readonly SettingPath[];
}

const SYNTAX_MESSAGES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CommaExpected: "A comma is missing before this.",
  ColonExpected: "A colon is missing after the setting's name.",
  CloseBraceExpected: "A closing } is missing.",
  CloseBracketExpected: "A closing ] is missing.",
  EndOfFileExpected: "Text follows the last }. Remove it, or check the braces.",
  InvalidEscapeCharacter: "A backslash starts no escape. In a path, write / or \\\\.",
  InvalidUnicode: "A backslash starts no escape. In a path, write / or \\\\.",
  InvalidCharacter: "A string holds a tab or another control character. Remove or escape it.",
  InvalidSymbol: 'This is not JSON. Put names and text in straight double quotes (").',
  PropertyNameExpected: "A setting's name in double quotes is expected here.",
  UnexpectedEndOfComment: "A comment lacks its closing */.",
  UnexpectedEndOfString: 'A string lacks its closing ". Write a line break in it as \\n.',
  ValueExpected: "A value is missing here.",
};

/** Reads JSON with comments and trailing commas. */
export function parseDocument(text: string, source: string): ConfigDocument {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const lineAt = (offset: number): number => linesOf(text.slice(0, offset)).length;
  if (errors.length > 0) throw new ConfigError(source, syntaxProblems(errors, lineAt));
  if (root === undefined) {
    const message = 'The config is empty. It needs "upstreams"; "countersign init" writes one.';
    throw fileError(source, message);
  }
  return {
    value: getNodeValue(root),
    lineOf: (path) => lineAt(nearestNode(root, path).offset),
    keysOf: (path) => findNodeAtLocation(root, [...path])?.children?.map(keyOf),
    duplicateKeys: findDuplicateKeys(root, []),
  };
}

export function documentOf(value: unknown): ConfigDocument {
  return { value, lineOf: () => undefined, keysOf: () => undefined, duplicateKeys: [] };
}

/**
 * Turns parse errors into problems. One mistake causes several errors, so only the first of each
 * line is reported.
 */
function syntaxProblems(errors: ParseError[], lineAt: (offset: number) => number): ConfigProblem[] {
  const problems: ConfigProblem[] = [];
  for (const { error, offset } of errors) {
    const line = lineAt(offset);
    const message = SYNTAX_MESSAGES[printParseErrorCode(error)] ?? "This is not valid JSON.";
    if (problems.at(-1)?.line !== line) problems.push({ setting: "", line, message });
  }
  return problems;
}

function nearestNode(node: Node, [key, ...rest]: SettingPath): Node {
  const member =
    typeof key === "number"
      ? node.children?.[key]
      : node.children?.findLast((child) => keyOf(child) === key)?.children?.[1];
  return member ? nearestNode(member, rest) : node;
}

function findDuplicateKeys(node: Node, path: SettingPath): SettingPath[] {
  if (node.type !== "object") return [];
  const seen = new Set<string>();
  return (node.children ?? []).flatMap((property) => {
    const key = keyOf(property);
    const value = property.children?.[1];
    if (seen.has(key)) return [[...path, key]];
    seen.add(key);
    return value ? findDuplicateKeys(value, [...path, key]) : [];
  });
}

function keyOf(property: Node): string {
  return String(property.children?.[0]?.value);
}
