import { upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, UPSTREAM } from "../arguments/options.js";
import { withCredentials } from "../credentials.js";
import { print } from "../output.js";

export const tokenCommand = defineCommand({
  command: "token <upstream>",
  describe: "Print a live OAuth 2 access token, for scripts",
  builder: (yargs) => yargs.positional("upstream", UPSTREAM),
  async handler(flags) {
    const upstream = upstreamFrom(flags);
    print(await withCredentials((source) => source.sessionOf(upstream).accessToken()));
  },
});
