import type * as z from "zod";
import { isObject, type JsonObject, valueAt } from "../../platform/json.js";
import { suggest } from "../nearest.js";
import type { Report, SettingPath } from "../problems.js";
import { type ConfigInput, configSchema } from "./config.js";
import { namesIn } from "./settings.js";

/**
 * Checks the settings against the schema. It reports each bad one and takes it out of `settings`,
 * so that the rest can be resolved and every other problem is found in the same run.
 */
export function validate(settings: JsonObject, report: Report): ConfigInput {
  for (;;) {
    const { data, error } = configSchema.safeParse(settings, { jitless: true });
    if (data) return data;
    const faults = error.issues.flatMap((issue) => describe(issue, [], settings));
    for (const [path, message] of faults) {
      report.problem(path, message);
      remove(settings, path);
    }
    settings.upstreams ??= {};
  }
}

const JWT_SETTINGS = ["privateKey", "privateKeyFile", "serviceAccountFile", "assertion"];

type Fault = readonly [path: SettingPath, message: string];

function describe(issue: z.core.$ZodIssue, prefix: SettingPath, settings: JsonObject): Fault[] {
  const path = [...prefix, ...issue.path.filter((key) => typeof key !== "symbol")];
  const value = valueAt(settings, path);
  if (issue.code === "unrecognized_keys") {
    return issue.keys.map((key) => [[...path, key], describeUnknownKey(key, path, value)]);
  }
  if (issue.code === "invalid_key") return [[path, issue.issues[0]?.message ?? issue.message]];
  if (issue.code === "invalid_union" && isObject(value)) {
    // The object form comes last in each union that has one.
    return (issue.errors.at(-1) ?? []).flatMap((inner) => describe(inner, path, settings));
  }
  if (issue.code === "invalid_type" && ["object", "record"].includes(issue.expected)) {
    return [[path, value === undefined ? "This is missing. Add it." : "Use an object, in { }."]];
  }
  if (issue.code === "invalid_type" && issue.expected === "array") {
    return [[path, "Use a list, in [ ]."]];
  }
  return [[path, issue.message]];
}

function describeUnknownKey(key: string, path: SettingPath, siblings: unknown): string {
  const known = namesIn(path);
  const section = known.find((name) => namesIn([...path, name]).includes(key));
  const signsJwt = JWT_SETTINGS.some((name) => valueAt(siblings, [name]) !== undefined);
  if (key === "audience" && section === "assertion" && !signsJwt)
    return 'Move it inside "params" for token requests, or "authorizeParams" for the consent page.';
  if (section) return `This setting belongs inside "${section}". Move it there.`;
  return `There is no such setting. ${suggest(key, known)}`;
}

/**
 * Takes a bad setting out. A list item becomes empty text, so that the items after it keep their
 * numbers. If the list does not take empty text either, the whole list goes.
 */
function remove(settings: JsonObject, path: SettingPath): void {
  const parent = valueAt(settings, path.slice(0, -1));
  const key = path.at(-1) ?? "";
  if (isObject(parent)) delete parent[key];
  else if (!Array.isArray(parent)) return;
  else if (parent[Number(key)] === "") remove(settings, path.slice(0, -1));
  else parent[Number(key)] = "";
}
