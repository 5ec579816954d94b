import yargs from "yargs";
import { packageVersion } from "../platform/package-files.js";
import { completer } from "./arguments/completion.js";
import { text } from "./arguments/options.js";
import { COMMAND_NAMES, normalizeWords } from "./arguments/words.js";
import { describeWrongUse } from "./arguments/wrong-use.js";
import { COMMANDS } from "./commands.js";
import { reportFailure } from "./failure.js";
import { formatTable, print } from "./output.js";
import { UsageError } from "./usage-error.js";

const COMPLETION = "Print a completion script for bash or zsh";

/** Runs the command that the arguments name. A failure is printed, and sets `process.exitCode`. */
export async function runCommandLine(given: string[]): Promise<void> {
  const words = given.includes("--get-yargs-completions") ? given : normalizeWords(given);
  // For the default command, yargs would list every flag of `start`, and the commands scroll away.
  if (words.join(" ") === "--help") return print(overview());
  try {
    await yargs(words)
      .scriptName("countersign")
      .locale("en")
      .parserConfiguration({
        "populate--": true,
        "parse-numbers": false,
        "parse-positional-numbers": false,
        "dot-notation": false,
      })
      .option("config", { ...text("The config file; proxy.config.json by default"), alias: "c" })
      .command(COMMANDS)
      .completion("completion", COMPLETION, completer(words))
      .version(packageVersion())
      .alias("help", "h")
      // yargs lays out a command's help even when it runs the command, and wrapping is the slow part.
      .wrap(words.some(isHelpFlag) ? Math.min(100, process.stdout.columns || 100) : null)
      .strict()
      // Unless it exits, yargs goes on to the default command after printing the completion script.
      .exitProcess(words.includes("completion"))
      .fail((message, error) => {
        throw message ? new UsageError(describeWrongUse(message, words)) : error;
      })
      .parseAsync();
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}

function isHelpFlag(word: string): boolean {
  return word === "--help" || word === "-h";
}

/** Returns the help that fits one screen: a line for each command, and no command's flags. */
function overview(): string {
  const rows = COMMANDS.map(({ describe }, place) => [
    `countersign ${COMMAND_NAMES[place]}`,
    describe,
  ]);
  return [
    "Commands (start is the default):",
    formatTable([...rows, ["countersign completion", COMPLETION]], "  "),
    "",
    "Every command takes --config FILE (-c), --help (-h) and --version.",
    "For a command's arguments and flags: countersign help COMMAND",
  ].join("\n");
}
