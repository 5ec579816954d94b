import { loadPreset, presetNames } from "../../config/presets/presets.js";
import { configFileFrom } from "../arguments/config-source.js";
import { defineCommand, text } from "../arguments/options.js";
import { givenSettings, INIT_FLAGS, optionsFor } from "../arguments/settings-flags.js";
import { formatTable, print } from "../output.js";

const ANSWER_OPTIONS = optionsFor(
  INIT_FLAGS,
  "Answers, which are otherwise asked for on a terminal:",
);

export const initCommand = defineCommand({
  command: "init",
  describe: "Add an upstream to the config, or start one with it",
  builder: (yargs) =>
    yargs
      .options(ANSWER_OPTIONS)
      .option("provider", text("A preset"))
      .option("name", text("The upstream's name; the provider's by default"))
      .option("list", { type: "boolean", describe: "Only list the presets" }),
  async handler(flags) {
    if (flags.list) return print(presetTable(""));
    const { runInit } = await import("../init/init.js");
    const provider = flags.provider?.toLowerCase();
    const preset = provider === undefined ? undefined : loadPreset(provider);
    const url = typeof flags.url === "string" ? flags.url : undefined;
    if (!process.stdin.isTTY && provider === undefined && url === undefined) {
      print(
        `For a known provider, run init with --provider and one of these:\n${presetTable("  ")}\n`,
      );
    }
    const subject = { provider, preset, url, given: givenSettings(flags) };
    await runInit(configFileFrom(flags), subject, flags.name);
  },
});

function presetTable(indent: string): string {
  return formatTable(
    presetNames().map((name) => [name, loadPreset(name).title]),
    indent,
  );
}
