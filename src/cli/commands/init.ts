import { DEFAULT_CONFIG_FILE } from "../../config/load.js";
import { loadPreset, presetNames } from "../../config/presets/presets.js";
import { upstreamName } from "../../config/schema/config.js";
import { userShell } from "../../platform/user-shell.js";
import { curlProgram } from "../../traffic/export/curl.js";
import { type Command, text } from "../arguments/options.js";
import { flagValue, givenSettings, INIT_FLAGS, optionsFor } from "../arguments/settings-flags.js";
import { formatTable, note, print } from "../output.js";
import { UsageError } from "../usage-error.js";

const ANSWER_OPTIONS = optionsFor(
  INIT_FLAGS,
  "Answers, which are otherwise asked for on a terminal:",
);

interface InitFlags {
  readonly provider: string | undefined;
  readonly name: string | undefined;
  readonly url?: string | undefined;
  readonly list: boolean | undefined;
}

export const initCommand: Command<InitFlags> = {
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
    const provider = flags.provider?.toLowerCase();
    const preset = provider === undefined ? undefined : loadPreset(provider);
    const name = flags.name ?? provider ?? "api";
    const nameFault = upstreamName.safeParse(name).error?.issues[0]?.message;
    if (nameFault) throw new UsageError(`--name: ${nameFault}`);

    const { ConfigEdit } = await import("../../config/edit/config-edit.js");
    const { addUpstream } = await import("../../config/edit/new-upstream.js");
    const { gatherAnswers } = await import("../init/questions.js");
    const { nextSteps, proxyUrl } = await import("../init/next-steps.js");
    const edit = new ConfigEdit(flagValue(flags, "config") ?? DEFAULT_CONFIG_FILE);
    if (edit.upstreamNames().includes(name)) {
      throw new UsageError(
        `${edit.file} has an upstream named ${name}, and was left as it is. Choose another name with --name.`,
      );
    }
    if (provider === undefined && flags.url === undefined) {
      print(
        `For a known provider, run init with --provider and one of these:\n${presetTable("  ")}\n`,
      );
    }

    const upstream = await gatherAnswers({
      provider,
      preset,
      url: flags.url,
      given: givenSettings(flags),
    });
    const variables = [...addUpstream(edit, name, upstream).values()];
    const shadowed = variables
      .filter(
        (variable) =>
          ![undefined, edit.expanded(`\${${variable}}`)].includes(edit.variable(variable)),
      )
      .map(
        (variable) => `${variable} is exported too, and that wins over ${edit.envFile}. Unset it.`,
      );
    for (const warning of [...(await edit.save()), ...shadowed]) note(`Warning: ${warning}`);
    const { title, notes = [] } = upstream.way;
    const added = `Added ${name} to ${edit.file}, for ${preset?.title ?? "your API"}: ${title}.`;
    print([added, `Its secrets go in ${edit.envFile}.`, ...notes].join("\n"));
    const unset = variables.filter((variable) => edit.awaits(variable));
    const toFill = `In ${edit.envFile}, fill in ${unset.join(", ")}, and remove the # before each`;
    const request = `${curlProgram(userShell())} ${proxyUrl(edit, name)}/PATH`;
    print(`\n${nextSteps(edit, [name], unset.length > 0 ? toFill : undefined, request)}`);
  },
};

function presetTable(indent: string): string {
  return formatTable(
    presetNames().map((name) => [name, loadPreset(name).title]),
    indent,
  );
}
