/** Runs `init` from its first question to its first request. */

import { commandFor } from "../../config/command.js";
import { ConfigEdit } from "../../config/edit/config-edit.js";
import {
  addUpstream,
  DEFAULT_UPSTREAM_NAME,
  firstFree,
  type VariableChoice,
} from "../../config/edit/new-upstream.js";
import { upstreamName } from "../../config/schema/config.js";
import { commandLine } from "../../platform/shell.js";
import { userShell } from "../../platform/user-shell.js";
import { curlProgram } from "../../traffic/export/curl.js";
import { note, print } from "../output.js";
import { type Terminal, withTerminal } from "../terminal.js";
import { UsageError } from "../usage-error.js";
import { offerLogin, offerRequest } from "./first-use.js";
import { loginSteps, nextSteps, proxyUrl } from "./next-steps.js";
import { askUntilValid } from "./prompts.js";
import { type AnsweredUpstream, gatherAnswers, type Subject } from "./questions.js";

/** Adds an upstream to a config. If its flags leave nothing to ask, it asks and sends nothing. */
export async function runInit(
  file: string,
  subject: Subject,
  givenName: string | undefined,
): Promise<void> {
  const takenNames = new ConfigEdit(file).upstreamNames();
  const faultInName = (name: string): string | undefined =>
    takenNames.includes(name)
      ? `${file} has an upstream named ${name}, and was left as it is. Choose another name.`
      : upstreamName.safeParse(name).error?.issues[0]?.message;
  const checked = (name: string): string => {
    const fault = faultInName(name);
    if (fault) throw new UsageError(`--name: ${fault}`);
    return name;
  };
  if (givenName !== undefined) checked(givenName);

  const { upstream, name, isGuided } = await withTerminal(async (terminal) => {
    const upstream = await gatherAnswers(subject, process.stdin.isTTY ? terminal : undefined);
    const isGuided = terminal.hasAsked;
    const usual = givenName ?? upstream.provider ?? DEFAULT_UPSTREAM_NAME;
    const isOpen = givenName === undefined && (!upstream.provider || takenNames.includes(usual));
    const name = isOpen && isGuided ? await askName(terminal, usual, faultInName) : usual;
    return { upstream, name, isGuided };
  });

  // The files are read again, since the user may have changed them while looking for a key.
  const edit = new ConfigEdit(file);
  takenNames.push(...edit.upstreamNames());
  const unset = await write(edit, checked(name), upstream, isGuided);
  if (isGuided && unset.length === 0) return guide(edit, name, upstream);
  const toFill = `In ${edit.envFile}, fill in ${unset.join(", ")}, and remove the # before each`;
  print(`\n${nextSteps(edit, [name], unset.length > 0 ? toFill : undefined, curl(edit, name))}`);
}

async function askName(
  terminal: Terminal,
  usual: string,
  faultInName: (name: string) => string | undefined,
): Promise<string> {
  const offer = faultInName(usual) ? "" : ` (Enter for ${usual})`;
  const answer = await askUntilValid(terminal, {
    text: `A short name for it, as in localhost:8484/NAME${offer}: `,
    faultIn: (typed) => faultInName(typed || usual),
  });
  return answer || usual;
}

/** Saves the upstream, says so, and returns the variables that still wait for a value. */
async function write(
  edit: ConfigEdit,
  name: string,
  upstream: AnsweredUpstream,
  isGuided: boolean,
): Promise<string[]> {
  // To refuse a variable that has another value would throw away all that the user has typed.
  const freeVariable: VariableChoice = (suggested, value) =>
    isGuided && value !== undefined
      ? firstFree(suggested, "_", (each) => (edit.variable(each) ?? value) === value)
      : suggested;
  const variables = addUpstream(edit, name, upstream, freeVariable);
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
  const added = `Added ${name} to ${edit.file}, for ${upstream.preset?.title ?? "your API"}: ${title}.`;
  const secrets = variables.length > 0 ? [`Its secrets go in ${edit.envFile}.`] : [];
  if (isGuided) note("");
  print([added, ...secrets, ...notes].join("\n"));
  return variables.filter((variable) => edit.awaits(variable));
}

/** Offers the login and a first request, and then prints the steps that are left. */
async function guide(
  edit: ConfigEdit,
  name: string,
  { way, preset }: AnsweredUpstream,
): Promise<void> {
  const target = { config: edit.file, upstream: name };
  const steps = loginSteps(edit, name);
  print(["", ...steps.slice(0, -1)].join("\n"));
  const isReady = steps.length === 0 || (await offerLogin(target));
  const example = (way.firstPath ?? preset?.firstPath) || undefined;
  const response = isReady ? await offerRequest(target, example) : undefined;
  const hasFailed = response?.isAccepted === false;
  if (hasFailed) process.exitCode = 1;
  const doctor = hasFailed ? commandFor(edit.file, "doctor", name, response.path) : undefined;
  const request = curl(edit, name, response?.path ?? example);
  print(`\n${nextSteps(edit, isReady ? [] : [name], doctor, request)}`);
}

function curl(edit: ConfigEdit, name: string, path = "/PATH"): string {
  const url = proxyUrl(edit, name) + path.replace(/^(?![/?])/, "/");
  return commandLine([curlProgram(userShell()), url], userShell());
}
