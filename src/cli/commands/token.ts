import { upstreamFrom } from "../arguments/config-source.js";
import type { Command } from "../arguments/options.js";
import { UPSTREAM } from "../arguments/options.js";
import { withCredentials } from "../credentials.js";
import { print } from "../output.js";

export const tokenCommand: Command<{ upstream: string }> = {
  command: "token <upstream>",
  describe: "Print a live OAuth 2 access token, for scripts",
  builder: (yargs) => yargs.positional("upstream", UPSTREAM),
  async handler(flags) {
    const upstream = upstreamFrom(flags);
    print(await withCredentials((source) => source.sessionOf(upstream).accessToken()));
  },
};
