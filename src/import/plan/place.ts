/** Puts drafts into a config. It adds upstreams and fills in what waits, and replaces nothing. */
import type { ConfigEdit } from "../../config/edit/config-edit.js";
import { addUpstream, firstFree, literal, pathOf } from "../../config/edit/new-upstream.js";
import { isSecretSchemeSetting } from "../../config/schema/secrets.js";
import { valueAt } from "../../platform/json.js";
import { Gap } from "./credentials.js";
import { asNewUpstream, type Draft } from "./draft.js";
import { differences, type Existing, matchExisting } from "./existing.js";
import { isFixed } from "./requests.js";

/** A draft with the name, URL and hosts that it has in the config. */
export interface ImportedUpstream extends Draft {
  readonly isNew: boolean;
  /** Whether it sends a token or a key that never changes. */
  readonly isFixed: boolean;
  /** The variables that have no value yet, each with why. */
  readonly toFill: ReadonlyMap<string, string>;
  /** Whether a value is missing because a variable of the collection has none. */
  readonly lacksVariables: boolean;
}

export function placeDrafts(edit: ConfigEdit, drafts: readonly Draft[]): ImportedUpstream[] {
  const matches = matchExisting(edit, drafts);
  return drafts.map((draft) => {
    const existing = matches.get(draft);
    const name = existing?.name ?? add(edit, draft);
    const notes = existing ? complete(edit, existing, draft) : [...new Set(draft.notes)];
    const toFill = new Map<string, string>();
    let lacksVariables = false;
    for (const [setting, value] of draft.settings) {
      const variable = awaitedVariable(edit, name, draft, setting);
      if (!(variable && value instanceof Gap)) continue;
      toFill.set(variable, value.reason);
      lacksVariables ||= value.lacksVariables;
    }
    const place = existing ? { name, url: existing.url ?? draft.url, hosts: [] } : { name };
    const facts = { isNew: !existing, isFixed: isFixed(draft), toFill, lacksVariables, notes };
    return { ...draft, ...place, ...facts };
  });
}

function add(edit: ConfigEdit, draft: Draft): string {
  const taken = new Set(edit.upstreamNames().map((name) => name.toLowerCase()));
  const name = firstFree(draft.name, "-", (each) => !taken.has(each));
  // A variable that holds something else is not taken over: its secret is not for this file's host.
  const used = new Set(edit.usedVariables());
  addUpstream(edit, name, asNewUpstream(draft), (suggested, value) => {
    const variable = firstFree(suggested, "_", (each) => {
      const values = [process.env[each], edit.variable(each)];
      return !used.has(each) && values.every((known) => known === undefined || known === value);
    });
    used.add(variable);
    return variable;
  });
  return name;
}

/** Gives an upstream the values that it waits for, such as those of an environment given later. */
function complete(edit: ConfigEdit, { name }: Existing, draft: Draft): string[] {
  const urlVariable = awaitedVariable(edit, name, draft, "url");
  if (urlVariable && !(draft.settings.get("url") instanceof Gap)) {
    edit.addVariable(urlVariable, draft.url);
    addPreset(edit, name, draft);
  }
  const kept = differences(edit, edit.written(["upstreams", name]), draft);
  for (const [setting, value] of draft.settings) {
    const variable = awaitedVariable(edit, name, draft, setting);
    if (variable && typeof value === "string") edit.addVariable(variable, value);
  }
  if (draft.hosts.length > 0 && !edit.written(["upstreams", name, "hosts"])) kept.push("hosts");
  return kept.length > 0 ? [`It keeps its own ${kept.join(", ")}, though the file differs.`] : [];
}

/** Adds the preset of a host that is known at last, and the settings in which the file differs from it. */
function addPreset(edit: ConfigEdit, name: string, { provider, scheme, settings }: Draft): void {
  const fill = (setting: string[], value: unknown): void => {
    const path = ["upstreams", name, ...setting];
    if (edit.written(path) === undefined)
      edit.set(path, typeof value === "string" ? literal(value) : value);
  };
  fill(["provider"], provider);
  for (const [setting, value] of settings) {
    const isPlain = !(value instanceof Gap || isSecretSchemeSetting(setting, String(value)));
    if (isPlain && !setting.endsWith("File")) fill(pathOf(scheme, setting), value);
  }
}

function awaitedVariable(
  edit: ConfigEdit,
  name: string,
  { scheme }: Draft,
  setting: string,
): string | undefined {
  const written = valueAt(edit.written(["upstreams", name]), pathOf(scheme, setting));
  const variable = /^\$\{(\w+)\}$/.exec(String(written))?.[1];
  return variable && edit.awaits(variable) ? variable : undefined;
}
