import { formatChanges } from "../../config/edit/changes.js";
import { ConfigEdit } from "../../config/edit/config-edit.js";
import { suggest } from "../../config/nearest.js";
import { attempt } from "../../platform/errors.js";
import { sourceFrom } from "../arguments/config-source.js";
import { defineCommand, UPSTREAM } from "../arguments/options.js";
import { openCredentials } from "../credentials.js";
import { print } from "../output.js";
import { UsageError } from "../usage-error.js";

export const removeCommand = defineCommand({
  command: "remove <upstream>",
  describe: "Take an upstream out of the config",
  builder: (yargs) => yargs.positional("upstream", UPSTREAM),
  async handler(flags) {
    const source = sourceFrom(flags);
    if (!("file" in source)) {
      throw new UsageError(
        `These settings come from ${source.name}, not from a file. Remove the upstream there, or name a file with --config.`,
      );
    }
    const edit = new ConfigEdit(source.file);
    const name = flags.upstream;
    if (!edit.upstreamNames().includes(name)) {
      throw new UsageError(
        `${edit.file} has no upstream named "${name}". ${suggest(name, edit.upstreamNames())}`,
      );
    }
    const variablesBefore = edit.usedVariables();
    edit.set(["upstreams", name], undefined);
    const changes = formatChanges(edit.changes());
    await edit.save();
    print(`Removed "${name}" from ${changes}`);

    // Another config may use these too, and a provider often shows a secret only once.
    const stillUsed = edit.usedVariables();
    const unused = variablesBefore.filter(
      (variable) => !stillUsed.includes(variable) && edit.variable(variable) !== undefined,
    );
    if (unused.length > 0)
      print(`${edit.envFile} keeps ${unused.join(", ")}, which this config no longer uses.`);
    if (hasStoredLogin(name))
      print(`A login for "${name}" stays stored. To end it, put the upstream back and run logout.`);
  },
});

function hasStoredLogin(name: string): boolean {
  const entries = attempt(() => openCredentials().store.entries()) ?? [];
  return entries.some(({ upstream }) => upstream === name);
}
