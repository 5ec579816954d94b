/** Rewrites the forms of command line that yargs cannot read. */

import { RUN_OPTIONS } from "../commands/run.js";
import { COMMANDS } from "../commands.js";

export const COMMAND_NAMES = COMMANDS.map(({ command }) => command.replace(/ .*/, ""));

/** Returns a command's name with its operands, such as `login <upstream>`. */
export function usageOf(name: string): string | undefined {
  return COMMANDS[COMMAND_NAMES.indexOf(name)]?.command;
}

const TAKE_A_VALUE = [
  "--config",
  "-c",
  ...Object.entries(RUN_OPTIONS).flatMap(([name, { type }]) =>
    type === "string" ? `--${name}` : [],
  ),
];

export function normalizeWords(words: readonly string[]): string[] {
  const command = nextOperand(words, 0);
  if (words[command] === "help") return helpOn(words[nextOperand(words, command + 1)]);
  const rest = withoutConfigFlag(words).join(" ");
  if (rest === "-h" || rest === "--help") return ["--help"];
  if (rest === "-v" || rest === "-V" || rest === "version") return ["--version"];
  if (words[command] !== "run") return words.flatMap(fromCurl);
  // PowerShell drops the --. From the program's name on, every word is the program's.
  const program = nextOperand(words, command + 1);
  return words[program] === "--" ? [...words] : words.toSpliced(program, 0, "--");
}

function withoutConfigFlag(words: readonly string[]): readonly string[] {
  const place = words.findIndex((word) => word === "--config" || word === "-c");
  return place < 0 ? words : words.toSpliced(place, 2);
}

/**
 * Rewrites one of curl's flags as ours. curl lets a value touch its flag, as in -XPOST, and has
 * more names for --data.
 */
function fromCurl(word: string, place: number, words: readonly string[]): string[] {
  const isPlainData = word === "--data-raw" && !words[place + 1]?.startsWith("@");
  if (isPlainData || word === "--data-binary") return ["--data"];
  return /^-[XHd][^=]/.test(word) ? [word.slice(0, 2), word.slice(2)] : [word];
}

function helpOn(topic: string | undefined): string[] {
  if (topic === undefined || topic === "help" || topic === "completion") return ["--help"];
  // Alone, an unknown name gets the usual suggestion.
  return COMMAND_NAMES.includes(topic) ? [topic, "--help"] : [topic];
}

/** Returns the place of the first word that is neither a flag nor a flag's value. */
export function nextOperand(words: readonly string[], from: number): number {
  const word = words[from];
  if (word === undefined || word === "--" || !word.startsWith("-")) return from;
  return nextOperand(words, from + (TAKE_A_VALUE.includes(word) ? 2 : 1));
}
