import type { LoginState } from "../../auth/scheme.js";
import { schemeOf } from "../../auth/schemes.js";
import { incompleteState } from "../../config/incomplete.js";
import { configFrom } from "../arguments/config-source.js";
import { defineCommand, JSON_OUTPUT } from "../arguments/options.js";
import { openCredentials } from "../credentials.js";
import { formatTable, print, printJson } from "../output.js";

export const statusCommand = defineCommand({
  command: "status",
  describe: "List the upstreams, and the state of each login",
  builder: (yargs) => yargs.option("json", JSON_OUTPUT),
  handler(flags) {
    const source = openCredentials();
    const states = [...configFrom(flags).upstreams.values()].map((upstream) => ({
      upstream: upstream.name,
      method: schemeOf(upstream).label,
      ...(upstream.incomplete
        ? incompleteState(upstream.incomplete)
        : source.sessionOf(upstream).state()),
    }));
    if (flags.json) return printJson(states);
    const rows = states.flatMap(({ upstream, method, ...state }) => [
      [upstream, method, state.description],
      ...detailsOf(state).map((line) => ["", "", line]),
    ]);
    print(formatTable(rows) || "The config has no upstreams.");
  },
});

function detailsOf({ issuer, account, extra, warnings = [] }: Omit<LoginState, "state">): string[] {
  const fields = Object.entries({
    ...(issuer && { issuer }),
    ...(account && { account }),
    ...extra,
  });
  return [...fields.map(([name, value]) => `${name}: ${value}`), ...warnings];
}
