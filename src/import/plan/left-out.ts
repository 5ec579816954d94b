/** Says what an import did not take, and what to do about it. */
import { commandLine } from "../../platform/shell.js";
import { userShell } from "../../platform/user-shell.js";
import { type ApiAddress, commonBasePath } from "./address.js";
import { commonestFirst, groupBy } from "./group-by.js";
import type { Group } from "./groups.js";
import { providerOf } from "./provider.js";
import { IMPLICIT, type Survey } from "./requests.js";

export function describeLeftOut({ leftOut, scripts }: Survey): string[] {
  const lines = groupBy(leftOut, String).map(
    (causes) => `${counted(causes.length, "request")} with ${causes[0]}.${adviceOn(causes[0])}`,
  );
  if (scripts > 0) lines.push(`${counted(scripts, "script")}, since import runs none.`);
  return lines.map((line) => `Left out: ${line}`);
}

function adviceOn(cause: string): string {
  if (cause === IMPLICIT)
    return " Use another grant if the provider has one, or give a token to init with --bearer-token.";
  return /^(?!no )\S+ auth$/.test(cause)
    ? " The proxy does not supply that kind: keep it in your client, and call the API directly."
    : "";
}

/** Returns the addresses on the host that most of the requests go to. */
function mainAddresses({ addresses }: Survey): [ApiAddress, ...ApiAddress[]] | undefined {
  const known = addresses.filter(({ isKnown }) => isKnown);
  return commonestFirst(known, ({ origin }) => origin)[0];
}

/** Returns the usual login of the host's preset, for a file that shows no auth at all. */
export function presetGroups(survey: Survey): Group[] {
  const addresses = survey.leftOut.every((cause) => cause === "no auth") && mainAddresses(survey);
  const grant = addresses && providerOf("oauth2", addresses)?.preset.grants?.[0]?.grant;
  if (!addresses || !grant) return [];
  const notes = ["The file shows no auth, so this is the preset's usual login."];
  const [address] = addresses;
  const settings = new Map([["grant", grant]]);
  return [
    { scheme: "oauth2", address, addresses, settings, isDescription: true, hosts: [], notes },
  ];
}

/** Returns the `init` command for the API that most of the requests go to. */
export function initCommand(survey: Survey): string {
  const addresses = mainAddresses(survey);
  if (addresses === undefined) return "countersign init";
  const provider = providerOf("oauth2", addresses) ?? providerOf("oauth1", addresses);
  const url = addresses[0].origin + commonBasePath(addresses);
  const preset = provider ? ["--provider", provider.name] : [];
  return commandLine(["countersign", "init", ...preset, "--url", url], userShell());
}

function counted(count: number, thing: string): string {
  return `${count} ${thing}${count === 1 ? "" : "s"}`;
}
