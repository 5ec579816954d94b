import { suggest } from "../../config/nearest.js";
import { UPSTREAM_FLAGS } from "./settings-flags.js";
import { COMMAND_NAMES, usageOf } from "./words.js";

/** What a stray word most likely was, after each command. */
const STRAY_WORD_HINTS: Readonly<Record<string, string>> = {
  init: "Name a preset with --provider.",
  check: "Name the file with --config.",
  start: "Name the file with --config.",
};

/** Turns yargs's complaint into one line that says what to type. */
export function describeWrongUse(complaint: string, words: readonly string[]): string {
  const word = words.find((each) => COMMAND_NAMES.includes(each)) ?? words[0] ?? "-";
  // Since `start` is the default, yargs takes a mistyped command for one of its arguments.
  if (!COMMAND_NAMES.includes(word) && !word.startsWith("-"))
    return `There is no command "${word}". ${suggest(word, COMMAND_NAMES)}`;
  const command = COMMAND_NAMES.includes(word) ? word : "start";
  const help = `See: countersign ${command} --help`;

  if (complaint.startsWith("Not enough non-option")) {
    const usage = usageOf(command)?.replace(/<(\w+)>/g, (_, name) => name.toUpperCase());
    return `Something is missing. The form is: countersign ${usage}`;
  }
  const [, flag, choices] = /Argument: ([\w-]+), Given: .*, Choices: (.*)/.exec(complaint) ?? [];
  if (flag) return `--${flag} must be one of ${choices?.replaceAll('"', "")}.`;

  const listed = /^Unknown arguments?: (.*)/.exec(complaint)?.[1]?.split(", ");
  if (listed === undefined) return `${complaint.replace(/\s+/g, " ").replace(/\.?$/, ".")} ${help}`;
  // yargs lists a flag a second time, in camel case.
  const unknown = listed.filter(
    (each) => !/[A-Z]/.test(each) || words.some((given) => given.includes(each)),
  );
  const lead = `Unknown argument${unknown.length > 1 ? "s" : ""}: ${unknown.join(", ")}.`;
  if (unknown.some((each) => words.includes(each)))
    return `${lead} ${STRAY_WORD_HINTS[command] ?? help}`;
  const isForStart = unknown.some((each) => Object.hasOwn(UPSTREAM_FLAGS, each));
  return `${lead} ${isForStart ? "Here, give the upstream as COUNTERSIGN_URL and so on, or in a config." : help}`;
}
