import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isSecretVariable } from "../arguments/settings-flags.js";
import type { Setup } from "./client.js";
import { CLIENTS } from "./clients.js";
import { trustedAuthorities } from "./trust.js";

/** An exception for localhost, or for a company's domain, would let requests go unsigned. */
const DROPPED = /^(?:no|all)_proxy$/i;

/** Returns the command's variables. The files that they name are written into `folder`. */
export function environmentFor(
  given: Pick<Setup, "proxy" | "words" | "own" | "authority">,
  folder: string,
): NodeJS.ProcessEnv {
  const save: Setup["save"] = (name, content) => {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode: 0o600 });
    return path;
  };
  const bundleVariables = CLIENTS.flatMap((client) => client.bundleVariables ?? []);
  const ownBundles = bundleVariables.map((name) => given.own[name]);
  const trusted = trustedAuthorities(given.authority, ownBundles);
  const setup = { ...given, trusted, bundle: save("ca-bundle.pem", trusted), save };
  return Object.fromEntries([
    ...Object.entries(given.own).filter(
      ([name, value = ""]) => !DROPPED.test(name) && !isSecretVariable(name.toUpperCase(), value),
    ),
    ...bundleVariables.map((name) => [name, setup.bundle]),
    ...CLIENTS.flatMap((client) => Object.entries(client.variables?.(setup) ?? {})),
  ]);
}
