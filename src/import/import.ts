import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { ConfigEdit } from "../config/edit/config-edit.js";
import { type Environment, ImportError, type Item } from "./collection.js";
import { draftOf } from "./plan/draft.js";
import { groupRequests } from "./plan/groups.js";
import { describeLeftOut, initCommand, presetGroups } from "./plan/left-out.js";
import { type ImportedUpstream, placeDrafts } from "./plan/place.js";
import { surveyRequests } from "./plan/requests.js";
import { VariableResolver } from "./plan/variables.js";
import { type EnvironmentChoice, walk } from "./plan/walk.js";
import { ImportFiles } from "./read/files.js";
import { MAX_UPSTREAMS } from "./read/limits.js";
import { readEnvironment, readSource } from "./read/source.js";

export interface Imported {
  /** Such as "a Postman collection". */
  readonly format: string;
  readonly upstreams: readonly ImportedUpstream[];
  /** Which environment was used, and what was left out. */
  readonly notes: readonly string[];
}

/**
 * Adds the upstreams that a file describes to `edit`, and saves nothing. Each of `environments` is
 * a file, or the name of one that the collection holds. Of two files, the later wins.
 */
export function importInto(
  edit: ConfigEdit,
  path: string,
  environments: readonly string[] = [],
): Imported {
  const files = new ImportFiles();
  const collection = readSource(path, files);
  const { given, choose, notes } = environmentsFor(collection, environments, files);
  const { requests, scripts } = walk(collection, given, choose);
  const survey = surveyRequests(requests, scripts, collection.folder ?? dirname(path));
  const byPreset = survey.requests.length === 0 ? presetGroups(survey) : [];
  const groups = [...groupRequests(survey.requests), ...byPreset];
  const leftOut = [
    ...(collection.notes ?? []),
    ...(byPreset.length > 0 ? [] : describeLeftOut(survey)),
  ];
  if (groups.length === 0) {
    const finding = `${path} is ${collection.format}, and no request in it has OAuth, a token or a key that the proxy can supply.`;
    throw new ImportError(
      [finding, ...leftOut, `To set the API up by hand, run: ${initCommand(survey)}`].join("\n"),
    );
  }
  if (groups.length > MAX_UPSTREAMS) {
    throw new ImportError(
      `${path} would make ${groups.length} upstreams, and the limit is ${MAX_UPSTREAMS}. Export a part of it.`,
    );
  }
  const drafts = groups.map((group) => draftOf(group, collection.name));
  const upstreams = placeDrafts(edit, drafts);
  return { format: collection.format, upstreams, notes: [...notes, ...leftOut] };
}

/** Returns the variables of the user's files, and a choice among the collection's environments, which adds to `notes`. */
function environmentsFor(
  collection: Item,
  environments: readonly string[],
  files: ImportFiles,
): { given: VariableResolver; choose: EnvironmentChoice; notes: string[] } {
  const own = environmentsIn(collection);
  const isNamed = ({ name }: Environment): boolean =>
    environments.some((wanted) => wanted.toLowerCase() === name.toLowerCase());
  const names = new Set(own.map(({ name }) => name.toLowerCase()));
  const given = environments
    .filter((wanted) => !names.has(wanted.toLowerCase()))
    .map((file) => {
      if (own.length === 0 || existsSync(file)) return readEnvironment(file, files);
      throw new ImportError(`${file} is no file, and none of the environments ${listed(own)}.`);
    });
  const notes: string[] = [];
  const choose: EnvironmentChoice = (choices) => {
    const [first, ...others] = choices;
    const named = choices.find(isNamed);
    if (named || others.length === 0) return named ?? first;
    // Another environment's values must not fill the gaps of the one that the user gave.
    if (given.length > 0) return undefined;
    notes.push(
      `It used the environment ${listed(choices.slice(0, 1))}. With --env, choose ${listed(others)}.`,
    );
    return first;
  };
  const layers = given.reverse().map((variables) => ({ given: variables }));
  return { given: new VariableResolver(layers), choose, notes };
}

function environmentsIn({ environments = [], children = [] }: Item): Environment[] {
  return [...environments, ...children.flatMap(environmentsIn)];
}

function listed(environments: readonly Environment[]): string {
  return environments.map(({ name }) => JSON.stringify(name)).join(" or ");
}
