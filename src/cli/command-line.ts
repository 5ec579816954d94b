import yargs from "yargs";
import { packageVersion } from "../platform/package-files.js";
import { completer } from "./arguments/completion.js";
import { text } from "./arguments/options.js";
import { normalizeWords } from "./arguments/words.js";
import { describeWrongUse } from "./arguments/wrong-use.js";
import { COMMANDS } from "./commands.js";
import { reportFailure } from "./failure.js";
import { UsageError } from "./usage-error.js";

/** Runs the command that the arguments name. A failure is printed, and sets `process.exitCode`. */
export async function runCommandLine(given: string[]): Promise<void> {
  const words = given.includes("--get-yargs-completions") ? given : normalizeWords(given);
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
      .completion("completion", "Print a completion script for bash or zsh", completer(words))
      .version(packageVersion())
      .alias("help", "h")
      .epilogue("For one command's options: countersign help COMMAND")
      .wrap(Math.min(100, process.stdout.columns || 100))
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
