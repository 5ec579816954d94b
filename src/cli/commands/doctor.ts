import { type FileChange, formatChanges } from "../../config/edit/changes.js";
import type { ConfigEdit } from "../../config/edit/config-edit.js";
import { doctor } from "../../diagnosis/doctor/doctor.js";
import { configFileOf, editForFix } from "../../diagnosis/doctor/fix-edit.js";
import { withUserAgent } from "../../net/send.js";
import type { DoctorAttempt, DoctorReport } from "../../traffic/record-types.js";
import { configFrom, sourceFrom, upstreamFrom } from "../arguments/config-source.js";
import { defineCommand, JSON_OUTPUT, PATH, UPSTREAM } from "../arguments/options.js";
import { REQUEST_OPTIONS, requestFrom } from "../arguments/request-flags.js";
import { withCredentials } from "../credentials.js";
import { note, print, printJson } from "../output.js";

export const doctorCommand = defineCommand({
  command: "doctor <upstream> <path>",
  describe: "Find the setting that a refusing provider wants",
  builder: (yargs) =>
    yargs
      .positional("upstream", UPSTREAM)
      .positional("path", PATH)
      .options(REQUEST_OPTIONS)
      .option("fix", { type: "boolean", describe: "Write the fix into the config file" })
      .option("yes", {
        type: "boolean",
        alias: "y",
        describe: "Repeat a POST or the like without asking",
      })
      .option("json", JSON_OUTPUT)
      .epilogue(
        "It sends at most 25 requests, one at a time. It asks before it repeats any but a GET, HEAD or OPTIONS, and never repeats one that got through.",
      ),
  async handler(flags) {
    const source = sourceFrom(flags);
    const config = configFrom(flags);
    const upstream = upstreamFrom(flags, config);
    // Better to learn this now than after the search.
    if (flags.fix) configFileOf(source);
    const request = await requestFrom(config, flags);
    const options = {
      request: { ...request, headers: withUserAgent(request.headers) },
      onAttempt: noteAttempt,
      mayRepeat: flags.yes ? () => true : askToRepeat,
    };
    const report = await withCredentials((credentials) =>
      doctor(upstream, flags.path, credentials, options),
    );
    process.exitCode = report.works || report.fix ? 0 : 1;
    if (flags.fix && report.fix) {
      return writeFix(report, () => editForFix(source, upstream, report.fix), flags.json);
    }
    printReport(report, flags.json);
    if (flags.fix) note("The config is unchanged.");
    else if (report.fix && "file" in source && !flags.json)
      print("To write this into the config, run the same command with --fix.");
  },
});

function noteAttempt({ change, status }: DoctorAttempt, number: number): void {
  note(`${String(number).padStart(2)}  ${status ?? "---"}  ${change}`);
}

async function askToRepeat(method: string): Promise<boolean> {
  // The body may have come that way.
  if (process.stdin.readableEnded) return false;
  const { agrees } = await import("../terminal.js");
  const question = `Repeat this ${method} with other settings, until it gets through and is carried out?`;
  return agrees(question, false);
}

/** Writes the fix. The report is printed even if the edit fails, since its proof may not be had a second time. */
async function writeFix(
  report: DoctorReport,
  makeEdit: () => ConfigEdit,
  json: boolean | undefined,
): Promise<void> {
  let changes: FileChange[] = [];
  try {
    const edit = makeEdit();
    const planned = edit.changes();
    for (const warning of await edit.save()) note(warning);
    changes = planned;
  } finally {
    printReport({ ...report, changes }, json);
  }
  if (!json)
    print(
      changes.length > 0 ? `\nChanged ${formatChanges(changes)}` : "The file has that already.",
    );
}

function printReport(
  report: DoctorReport & { readonly changes?: readonly FileChange[] },
  json: boolean | undefined,
): void {
  if (json) printJson(report);
  else print(report.message);
}
