import { logOut } from "../../auth/logout.js";
import { upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, UPSTREAM } from "../arguments/options.js";
import { openCredentials } from "../credentials.js";
import { note, print } from "../output.js";

export const logoutCommand = defineCommand({
  command: "logout <upstream>",
  describe: "Forget a stored token, and revoke it if possible",
  builder: (yargs) => yargs.positional("upstream", UPSTREAM),
  async handler(flags) {
    const upstream = upstreamFrom(flags);
    const { message, notes } = await logOut(upstream.name, openCredentials().sessionOf(upstream));
    print(message);
    for (const line of notes) note(line);
  },
});
