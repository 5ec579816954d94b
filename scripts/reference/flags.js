import { COMMANDS } from "../../src/cli/commands.js";
import { code, codeList, page, table } from "./markdown.js";

/** The title under which yargs lists the flags that name no group. */
const DEFAULT_GROUP = "Options:";

/** Returns the page of commands, with a table of each one's arguments and flags. */
export function flagsPage() {
  return page("Flags", "src/cli/commands/", [
    "Every command also takes `--config FILE` (`-c`), `--help` and `--version`.\n" +
      "[Commands](../commands.md) gives exit codes, JSON output and environment variables.",
    ...COMMANDS.flatMap(sectionOf),
  ]);
}

function sectionOf(command) {
  const { usage, rows, epilogue } = readDefinition(command);
  return [
    `## ${usage.split(" ")[0]}`,
    code(`countersign ${usage}`),
    `${command.describe}.`,
    ...[...new Set(rows.map(({ group }) => group))].flatMap((group, index) => [
      group === DEFAULT_GROUP && index === 0 ? "" : group,
      table(
        ["Argument", "Description"],
        rows.filter((row) => row.group === group).map(({ cells }) => cells),
      ),
    ]),
    epilogue,
  ];
}

/** Runs a command's builder on a stand-in for yargs, and returns what the builder declared. */
function readDefinition({ command, builder }) {
  const definition = { usage: command, rows: [], epilogue: "" };
  const chained =
    (record) =>
    (...values) => {
      record(...values);
      return recorder;
    };
  const recorder = {
    positional: chained((name, option) => definition.rows.push(rowOf(code(name), option))),
    option: chained((name, option) => recorder.options({ [name]: option })),
    options: chained((options) => definition.rows.push(...Object.entries(options).map(flagRow))),
    usage: chained((text) => Object.assign(definition, { usage: text.replace("$0 ", "") })),
    epilogue: chained((epilogue) => Object.assign(definition, { epilogue })),
  };
  builder?.(recorder);
  return definition;
}

function flagRow([name, option]) {
  const flag = option.type === "boolean" ? `--${name}` : `--${name} VALUE`;
  const aliases = [option.alias ?? []].flat().map((alias) => `-${alias}`);
  return rowOf([flag, ...aliases].map(code).join(", "), option);
}

function rowOf(name, { describe, choices, group = DEFAULT_GROUP }) {
  const sentence = describe.replace(/\.?$/, ".");
  const description = choices ? `${sentence} The choices are ${codeList(choices)}.` : sentence;
  return { group, cells: [name, description] };
}
