import { existsSync } from "node:fs";
import { valueAt } from "../../config/json.js";
import { DEFAULT_CONFIG_FILE } from "../../config/load.js";
import { loadPreset, type Preset, presetNames } from "../../config/presets.js";
import { type Command, text } from "../options.js";
import { formatTable, print } from "../output.js";
import { type Flags, flagValue, optionsFor, UPSTREAM_FLAGS } from "../settings-flags.js";
import { UsageError } from "../usage-error.js";

const NO_PRESET: Preset = {
  title: "your API",
  urlExample: "https://api.example.com/v1",
  asks: ["consumerKey", "consumerSecret", "token", "tokenSecret"],
  settings: {},
  notes: ["For two-legged requests, remove token and tokenSecret."],
};

const ANSWER_OPTIONS = optionsFor(
  UPSTREAM_FLAGS,
  "Answers, which are otherwise asked for on a terminal:",
  [
    "url",
    "consumer-key",
    "consumer-secret",
    "token",
    "token-secret",
    "api-key",
    "private-key-file",
    "passphrase",
  ],
);

interface InitFlags {
  readonly provider: string | undefined;
  readonly name: string | undefined;
  readonly list: boolean | undefined;
}

export const initCommand: Command<InitFlags> = {
  command: "init",
  describe: "Write a starter config",
  builder: (yargs) =>
    yargs
      .options(ANSWER_OPTIONS)
      .option("provider", text("A preset"))
      .option("name", text("The upstream's name; the provider's by default"))
      .option("list", { type: "boolean", describe: "Only list the presets" }),
  async handler(flags) {
    if (flags.list) return print(presetTable(""));
    const file = flagValue(flags, "config") ?? DEFAULT_CONFIG_FILE;
    const provider = flags.provider?.toLowerCase();
    const preset = provider === undefined ? NO_PRESET : loadPreset(provider);
    const name = flags.name ?? provider ?? "api";
    if (!/^[A-Za-z][\w.-]*$/.test(name))
      throw new UsageError(
        "--name must start with a letter, and add only letters, digits, . _ and -.",
      );
    if (existsSync(file))
      throw new UsageError(
        `${file} exists, and was left as it is. Edit it, or name another with --config.`,
      );
    if (provider === undefined)
      print(`For a known provider, use --provider with one of these:\n${presetTable("  ")}\n`);

    const { writeStarter } = await import("../starter.js");
    const wanted = preset.urlExample || flags.url ? ["url", ...preset.asks] : preset.asks;
    const { envFile, unset } = await writeStarter(
      file,
      name,
      provider,
      await gatherAnswers(wanted, preset, flags),
    );
    const configFlag = file === DEFAULT_CONFIG_FILE ? "" : ` --config ${file}`;
    const logsIn = valueAt(preset.settings, ["oauth1", "login"]) && !preset.asks.includes("token");
    const steps = [
      ...(unset.length > 0 ? [`Fill in ${unset.join(", ")} in ${envFile}`] : []),
      ...(logsIn ? [`countersign login ${name}${configFlag}`] : []),
      `countersign start${configFlag}`,
      `curl localhost:8484/${name}/PATH`,
    ];
    print(
      [
        `Wrote ${file} for ${preset.title}. Keep ${envFile} out of version control.`,
        ...(preset.notes ?? []),
      ].join("\n"),
    );
    print(`\nNext:\n${steps.map((step, index) => `  ${index + 1}. ${step}`).join("\n")}`);
  },
};

function presetTable(indent: string): string {
  return formatTable(
    presetNames().map((name) => [name, loadPreset(name).title]),
    indent,
  );
}

/** A setting that gets no answer is undefined, and is left for the user to fill in. */
async function gatherAnswers(
  settings: readonly string[],
  preset: Preset,
  flags: Flags,
): Promise<Map<string, string | undefined>> {
  const { Terminal } = await import("../terminal.js");
  const terminal = new Terminal();
  const answers = new Map<string, string | undefined>();
  for (const setting of settings) {
    const given = flags[setting];
    const label = setting === "url" ? `url, such as ${preset.urlExample}` : setting;
    const question = {
      text: `${label} (Enter to skip): `,
      hidden: /secret|passphrase|apiKey/i.test(setting),
    };
    if (typeof given === "string") answers.set(setting, given);
    else
      answers.set(
        setting,
        (process.stdin.isTTY && (await terminal.ask(question))?.trim()) || undefined,
      );
  }
  terminal.close();
  return answers;
}
