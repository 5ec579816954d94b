import { loginStateOf, methodOf } from "../../tokens/login-state.js";
import { configFrom, openCredentials } from "../config-source.js";
import { type Command, JSON_OUTPUT } from "../options.js";
import { formatTable, print, printJson } from "../output.js";

export const statusCommand: Command<{ json: boolean | undefined }> = {
  command: "status",
  describe: "List the upstreams, and where each one's token comes from",
  builder: (yargs) => yargs.option("json", JSON_OUTPUT),
  handler(flags) {
    const { store } = openCredentials();
    const states = [...configFrom(flags).upstreams.values()].map((upstream) => ({
      upstream: upstream.name,
      method: methodOf(upstream),
      ...loginStateOf(upstream, store),
    }));
    if (flags.json) printJson(states);
    else
      print(
        formatTable(
          states.map(({ upstream, method, description }) => [upstream, method, description]),
        ) || "The config has no upstreams.",
      );
  },
};
