import { readFileSync } from "node:fs";
import type { FallbackCompletionFunction } from "yargs";
import { presetNames } from "../../config/presets/presets.js";
import { parseDocument } from "../../config/read/document.js";
import { allSettings } from "../../config/schema/settings.js";
import { decodeFile } from "../../platform/text-file.js";
import { LOG_FORMATS, LOG_LEVELS } from "../log/logger.js";
import { configFileFrom } from "./config-source.js";
import { choicesOf } from "./settings-flags.js";
import { COMMAND_NAMES, nextOperand, usageOf } from "./words.js";

/** With nothing on offer, the shell completes file names. */
const VALUES: Readonly<Record<string, readonly string[]>> = {
  "--config": [],
  "-c": [],
  "--env": [],
  "--log-level": LOG_LEVELS,
  "--log-format": LOG_FORMATS,
};

/** Adds to yargs's own completions the names that it cannot know. */
export function completer(words: readonly string[]): FallbackCompletionFunction {
  return (_current, _flags, fallBack, done) => {
    const names = completeNames(words);
    if (names) done(names);
    else fallBack();
  };
}

/**
 * Returns the names that complete what has been typed. `words` are yargs's own flag, the program's
 * name, and then what has been typed.
 */
function completeNames([, , ...words]: readonly string[]): string[] | undefined {
  const previous = words.at(-2) ?? "";
  const commandAt = nextOperand(words, 0);
  const command = words[commandAt] ?? "";
  const operandAt = nextOperand(words, commandAt + 1);
  if (command === "run" && operandAt < words.length) return [];
  if (previous === "--provider") return presetNames();
  if (previous === "--from") return upstreamNames(words);
  if (Object.hasOwn(VALUES, previous)) return [...(VALUES[previous] ?? [])];
  const setting = allSettings().find(({ flag }) => flag && `--${flag}` === previous);
  if (setting) return choicesOf(setting);
  if (operandAt !== words.length - 1 || words.at(-1)?.startsWith("-")) return undefined;
  if (command === "help") return COMMAND_NAMES;
  const operand = usageOf(command)?.split(" ")[1];
  if (operand === undefined) return undefined;
  return operand.includes("upstream") ? upstreamNames(words) : [];
}

function upstreamNames(words: readonly string[]): string[] {
  const named = words.findLast((_, index) => ["--config", "-c"].includes(words[index - 1] ?? ""));
  const file = configFileFrom({ config: named });
  try {
    const names =
      parseDocument(decodeFile(readFileSync(file), file), file).keysOf(["upstreams"]) ?? [];
    // The shell expands what it is offered, and this file has not been validated.
    return names.filter((name) => /^[\w.-]+$/.test(name));
  } catch {
    return [];
  }
}
