import { formatChanges } from "../../config/edit/changes.js";
import { ConfigEdit } from "../../config/edit/config-edit.js";
import { SCHEME_NAMES } from "../../config/scheme-kinds.js";
import type { ImportedUpstream } from "../../import/plan/place.js";
import { configFileFrom } from "../arguments/config-source.js";
import { defineCommand, texts } from "../arguments/options.js";
import { formatTable, note, print } from "../output.js";

export const importCommand = defineCommand({
  command: "import <path> [environment]",
  describe: "Add the upstreams that a collection or a credentials file describes",
  builder: (yargs) =>
    yargs
      .positional("path", {
        type: "string",
        demandOption: true,
        describe: "From Postman, Bruno, Insomnia, OpenAPI, twurl, xurl or Google",
      })
      .positional("environment", { type: "string", describe: "The same as --env" })
      .option("env", texts("An environment's file, or the name of one in the collection"))
      .option("dry-run", { type: "boolean", describe: "Show the changes, and write nothing" }),
  async handler(flags) {
    const { importInto } = await import("../../import/import.js");
    const { nextSteps, proxyUrl } = await import("../init/next-steps.js");
    const edit = new ConfigEdit(configFileFrom(flags));
    const environments = [flags.environment ?? [], flags.env ?? []].flat();
    const { format, upstreams, notes } = importInto(edit, flags.path, environments);
    const changes = edit.changes();
    if (!flags.dryRun) for (const warning of await edit.save()) note(`Warning: ${warning}`);

    const found = upstreams.flatMap(describe);
    print([`${flags.path} is ${format}.`, ...found, ...notes].join("\n"));
    if (changes.length === 0) print("\nNothing changed.");
    else if (flags.dryRun)
      print(`\nNothing was written. Without --dry-run:\n${formatChanges(changes)}`);
    else print(`\nWrote ${changes.map(({ file }) => file).join(", ")}.`);

    const names = upstreams.map(({ name }) => name);
    const bases = upstreams.flatMap(({ name, url, hosts }) => [
      `\nIn place of ${url}, use ${proxyUrl(edit, name)}`,
      ...hosts.map(
        (host) =>
          `\nIn place of ${new URL(url).protocol}//${host}, use ${proxyUrl(edit, name)}@${host}`,
      ),
    ]);
    const last = `Change the base URL in your client, and keep any slash at its end.${bases.join("")}`;
    print(`\n${nextSteps(edit, names, fillStep(edit, upstreams), last)}`);
  },
});

function describe(upstream: ImportedUpstream): string[] {
  const { name, isNew, scheme, isFixed, provider, requests, notes } = upstream;
  const facts = [
    isFixed ? "a fixed token or key" : SCHEME_NAMES[scheme],
    ...(provider ? [`the preset ${provider}`] : []),
    ...(requests > 1 ? [`${requests} requests`] : []),
  ];
  const heading = isNew ? `New upstream ${name}` : `In the config already as ${name}`;
  return [`${heading}: ${facts.join(", ")}.`, ...notes.map((line) => `  ${line}`)];
}

function fillStep(edit: ConfigEdit, upstreams: readonly ImportedUpstream[]): string | undefined {
  const rows = upstreams.flatMap(({ toFill }) => [...toFill]);
  if (rows.length === 0) return undefined;
  const lacksVariables = upstreams.some((upstream) => upstream.lacksVariables);
  return [
    `In ${edit.envFile}, fill in these, and remove the # before each.`,
    ...(lacksVariables ? ["If an environment has the values, import again with --env."] : []),
    formatTable(rows),
  ].join("\n");
}
