import { diagnose } from "../../diagnosis/diagnose.js";
import { isVague } from "../../diagnosis/finding.js";
import { ownExchange } from "../../diagnosis/own-exchange.js";
import type { Interaction } from "../../tokens/consent.js";
import { needsLogin } from "../../tokens/credentials.js";
import type { ExchangeObserver } from "../../tokens/oauth1-flow.js";
import type { Diagnosis } from "../../traffic/record-types.js";
import { openCredentials, upstreamFrom } from "../config-source.js";
import { reportFailure } from "../failure.js";
import { type Command, UPSTREAM } from "../options.js";
import { note, print } from "../output.js";

export const loginCommand: Command<{ upstream: string; browser: boolean }> = {
  command: "login <upstream>",
  describe: "Get a token from the provider, and store it",
  builder: (yargs) =>
    yargs.positional("upstream", UPSTREAM).option("browser", {
      type: "boolean",
      default: true,
      describe: "--no-browser only prints the URL",
    }),
  async handler(flags) {
    const upstream = upstreamFrom(flags);
    const { loginToUpstream } = await import("../../tokens/upstream-login.js");
    const { Terminal } = await import("../terminal.js");
    const terminal = new Terminal();
    const interaction: Interaction = {
      showUrl: (url) => print(`Approve the login at:\n  ${url}`),
      openBrowser: flags.browser ? undefined : false,
      ask: (question) => terminal.ask(question),
    };
    let diagnosis: Diagnosis | undefined;
    const observe: ExchangeObserver = (signed, secrets, reply) => {
      diagnosis = diagnose(ownExchange(upstream, signed, secrets, reply));
    };
    try {
      await loginToUpstream(upstream, openCredentials().store, interaction, observe);
      print(`Logged in to "${upstream.name}".`);
      if (!needsLogin(upstream))
        note("The token in the config wins over this one. Remove it there to use this.");
    } catch (error) {
      process.exitCode = reportFailure(error);
      // For a vague cause the advice is doctor, which needs a token.
      if (diagnosis && !isVague(diagnosis.cause)) note(diagnosis.message);
    } finally {
      terminal.close();
    }
  },
};
