import { configFrom, oauth1Of, upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, JSON_OUTPUT, text, UPSTREAM } from "../arguments/options.js";
import { REQUEST_OPTIONS, requestFrom } from "../arguments/request-flags.js";
import { openCredentials } from "../credentials.js";
import { readInput } from "../input.js";
import { note, print, printJson } from "../output.js";

/** A browser's HAR file holds every response too, and reaches tens of megabytes. */
const MAX_MEBIBYTES = 128;

const END_OF_INPUT = process.platform === "win32" ? "Ctrl-Z and Enter" : "Ctrl-D";

export const explainCommand = defineCommand({
  command: "explain <upstream> [file]",
  describe: "Say what is wrong with another client's signature",
  builder: (yargs) =>
    yargs
      .positional("upstream", UPSTREAM)
      .positional("file", { type: "string", describe: "The request; standard input by default" })
      .option("path", text("Path and query, below the upstream's url"))
      .options(REQUEST_OPTIONS)
      .option("json", JSON_OUTPUT)
      .epilogue(
        "It reads raw HTTP, a curl command, the output of curl -v or of sign, a signed URL, a HAR file and Postman's console text, and runs none of it. --path, -X, -H and -d add what that does not show.",
      ),
  async handler(flags) {
    const { explain } = await import("../../diagnosis/explain/explain.js");
    const config = configFrom(flags);
    const upstream = upstreamFrom(flags, config);
    const settings = oauth1Of(upstream);
    if (!flags.file && process.stdin.isTTY)
      note(`Paste the request, and end it with ${END_OF_INPUT}.`);
    const paste = await readInput(flags.file || "-", MAX_MEBIBYTES);
    const { headers, body } = await requestFrom(config, flags);
    const supplement = {
      method: flags.request,
      path: flags.path,
      headers,
      body: flags.data && body,
    };
    const explanation = await explain(paste, upstream, settings, openCredentials(), supplement);
    const { valid, message, baseString, clientBaseString } = explanation;
    process.exitCode = valid ? 0 : 1;
    if (flags.json) return printJson(explanation);
    print(message);
    if (clientBaseString) print(`\nThe client's base string:\n${clientBaseString}`);
    if (!valid) print(`\nThe right base string:\n${baseString}`);
  },
});
