import { upstreamFrom } from "../arguments/config-source.js";
import { type Command, UPSTREAM } from "../arguments/options.js";
import { openCredentials } from "../credentials.js";
import { note, print } from "../output.js";

export const logoutCommand: Command<{ upstream: string }> = {
  command: "logout <upstream>",
  describe: "Forget a stored token, and revoke it if possible",
  builder: (yargs) => yargs.positional("upstream", UPSTREAM),
  async handler(flags) {
    const upstream = upstreamFrom(flags);
    const { hadToken, wasRevoked, notes } = await openCredentials().sessionOf(upstream).logout();
    const fate = wasRevoked
      ? "The provider has revoked it."
      : "It stays valid until you revoke it at the provider.";
    print(
      hadToken
        ? `Forgot the token of "${upstream.name}". ${fate}`
        : `"${upstream.name}" has no stored token.`,
    );
    for (const line of notes) note(line);
  },
};
