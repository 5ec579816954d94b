import { allSettings } from "../../src/config/schema/settings.js";
import { code, page, table } from "./markdown.js";

const sectionOf = ({ path }) => path.slice(0, -1).join(".");

/** Returns the page of settings, with a table for each section of the config. */
export function settingsPage() {
  const settings = allSettings();
  const sections = [...new Set(settings.map(sectionOf))].flatMap((section) => [
    `## ${titleOf(section)}`,
    table(
      ["Setting", "Value", "Default", "Description"],
      settings.filter((setting) => sectionOf(setting) === section).map(rowOf),
    ),
  ]);
  return page("Settings", "src/config/schema/", [
    "[The config file](../configuration.md) explains the syntax, variables and reloading.",
    ...sections,
  ]);
}

function titleOf(section) {
  if (section === "") return "Top level";
  if (section === "upstreams.*") return "An upstream";
  return code(section.replace("upstreams.*.", ""));
}

function rowOf(setting) {
  const { path, types, choices, description, flag } = setting;
  return [
    code(path.at(-1)),
    [...types, ...choices.map(code)].join(", "),
    defaultOf(setting),
    flag ? `${description} Its flag is ${code(`--${flag}`)}.` : description,
  ];
}

function defaultOf({ name, default: value, defaultRule = "" }) {
  if (value === undefined) return defaultRule;
  if (!name.endsWith("Bytes")) return code(value);
  const size = value < 2 ** 20 ? `${value / 2 ** 10} KiB` : `${value / 2 ** 20} MiB`;
  return `${code(value)} (${size})`;
}
