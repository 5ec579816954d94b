/** Splits a command line into words as its shell would. Nothing is expanded, and nothing is run. */
import { type ByteString, toBytes } from "../../../http/encoding.js";
import type { Shell } from "../../../platform/shell.js";
import { unreadable } from "./pasted.js";

/** Stands for a variable or a command's output. No byte can be mistaken for it. */
export const UNKNOWN = "\uffff";

export type Words = readonly ByteString[];

/** Characters outside the range of bytes, which mark where words and commands end. */
const WORD_END = "\ufff0";
const COMMAND_END = "\ufff1";
/** Keeps a quoted word that is empty. */
const QUOTED = "\ufff2";

/** What a piece of syntax stands for, given the pattern's groups. The first that matches counts. */
type Rules = readonly (readonly [RegExp, (...groups: string[]) => string])[];

const NAMED_ESCAPES: Readonly<Record<string, string>> = {
  n: "\n",
  r: "\r",
  t: "\t",
  b: "\b",
  f: "\f",
};

/** Curl has no use for a redirection, nor for the file that it names. */
const REDIRECTION = /\d?(?:>>?|<)(?:&\d| *[^ \t\r\n|&;<>]*)/;
const SEPARATORS: Rules = [
  [/[ \t\r]+|\xc2\xa0(?=[-'"\xc2 ])/, () => WORD_END],
  [/[\n|&;]+/, () => COMMAND_END],
  [/["']/, failUnclosed],
];

const POSIX_EXPANSIONS: Rules = [
  // How Countersign itself writes a character that a terminal would hide.
  [/\$\(printf '([\\\d]*)'\)/, (text = "") => undoEscapes(text)],
  [/\$\([^()]*\)?|\$\{[^{}]*\}|\$\w+|`[^`]*`/, () => UNKNOWN],
];
const inPosixQuotes = rewriter([
  [/\\\r?\n/, () => ""],
  [/\\(["$\\`])/, String],
  ...POSIX_EXPANSIONS,
]);
const readPosix = rewriter([
  [/\\ *\r?\n/, () => ""],
  [/\\(.)/, String],
  [/'([^']*)'/, (text) => QUOTED + text],
  [/\$'([^'\\]*(?:\\.[^'\\]*)*)'/, (text = "") => QUOTED + undoEscapes(text)],
  [/"([^"\\]*(?:\\.[^"\\]*)*)"/, (text = "") => QUOTED + inPosixQuotes(text)],
  ...POSIX_EXPANSIONS,
  // A # that starts the line before curl is root's prompt.
  [/(?<![^ \t\n])#(?! curl )[^\n]*/, () => ""],
  [REDIRECTION, () => WORD_END],
  ...SEPARATORS,
]);

const POWERSHELL_EXPANSIONS: Rules = [
  [/`\r?\n/, () => ""],
  [/`(.)/, (character = "") => NAMED_ESCAPES[character] ?? character],
  [/\$\([^()]*\)?|\$\{[^{}]*\}|\$[\w:]+/, () => UNKNOWN],
];
const inPowerShellQuotes = rewriter([[/""/, () => '"'], ...POWERSHELL_EXPANSIONS]);
const readPowerShell = rewriter([
  [/'([^']*(?:''[^']*)*)'/, (text = "") => QUOTED + text.replaceAll("''", "'")],
  [/"([^"`]*(?:(?:`.|"")[^"`]*)*)"/, (text = "") => QUOTED + inPowerShellQuotes(text)],
  ...POWERSHELL_EXPANSIONS,
  [/,(?= )/, () => WORD_END],
  [REDIRECTION, () => WORD_END],
  ...SEPARATORS,
]);

/** `%C3%A9` and the like name no variable, and cmd.exe leaves them as they are. */
const CMD_VARIABLE = /%(?![\dA-Fa-f]{2})[A-Za-z_]\w*%/g;
const readAsCmd = rewriter([
  [/\^\r?\n(\r?\n)?/, (lineBreak) => (lineBreak ? "\n" : "")],
  [/\^(.)/, String],
  [/("[^"\n]*"?)/, String],
  [REDIRECTION, () => " "],
  [/[\n|&]+/, () => COMMAND_END],
]);

/**
 * Splits a line of cmd.exe into words. cmd.exe reads the line first, and the program's C runtime
 * then splits what is left.
 */
function readCmd(line: ByteString): string {
  let isQuoted = false;
  const readAsRuntime = rewriter([
    [
      /(\\+)("?)/,
      (slashes = "", quote = "") =>
        quote
          ? slashes.slice(0, slashes.length >> 1) + (slashes.length % 2 ? '"' : toggle())
          : slashes,
    ],
    [/""/, () => (isQuoted ? '"' : QUOTED)],
    [/"/, toggle],
    [/([ \t\r]+)/, (space = "") => (isQuoted ? space : WORD_END)],
  ]);
  function toggle(): string {
    isQuoted = !isQuoted;
    return QUOTED;
  }
  const words = readAsRuntime(readAsCmd(line.replace(CMD_VARIABLE, UNKNOWN)));
  return isQuoted ? failUnclosed() : words;
}

const READERS: Readonly<Record<Shell, (line: ByteString) => string>> = {
  posix: readPosix,
  cmd: readCmd,
  powershell: readPowerShell,
};

/** Returns the commands of a line, a pipe or a script, in their order. */
export function splitCommands(text: ByteString, shell: Shell): Words[] {
  return READERS[shell](text)
    .split(COMMAND_END)
    .map((command) => command.split(WORD_END).filter(Boolean))
    .filter((words) => words.length > 0)
    .map((words) => words.map((word) => word.replaceAll(QUOTED, "")));
}

/** Undoes the backslash escapes that `$'…'`, printf, JavaScript and curl's config files share. */
export function undoEscapes(text: ByteString): ByteString {
  return text.replace(
    /((?:\\u[\da-fA-F]{4})+)|\\(?:([0-3][0-7]{2}|[0-7]{1,2})|x([\da-fA-F]{1,2})|(.))/gs,
    (_, units?: string, octal?: string, hex?: string, character = "") => {
      if (units) return toBytes(JSON.parse(`"${units}"`));
      if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
      if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
      return NAMED_ESCAPES[character] ?? character;
    },
  );
}

/** Replaces each match of a rule, from left to right, and keeps the text between them. */
function rewriter(rules: Rules): (text: string) => string {
  const anyRule = new RegExp(rules.map(([{ source }]) => source).join("|"), "gs");
  const anchored = rules.map(
    ([{ source }, meaning]) => [new RegExp(source, "ys"), meaning] as const,
  );
  return (text) =>
    text.replace(anyRule, (matched: string, ...rest: unknown[]) => {
      for (const [pattern, meaning] of anchored) {
        pattern.lastIndex = Number(rest.at(-2));
        const groups = pattern.exec(text)?.slice(1);
        if (groups) return meaning(...groups);
      }
      return matched;
    });
}

function failUnclosed(): never {
  throw unreadable("The curl command has a quote that is never closed. Paste all of it.");
}
