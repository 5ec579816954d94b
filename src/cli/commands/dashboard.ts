import { resolve } from "node:path";
import { openBrowser } from "../../auth/consent/browser.js";
import { DEFAULT_CONFIG_FILE } from "../../config/command.js";
import { runningDashboards } from "../../dashboard/access/running.js";
import { errorMessage } from "../../platform/errors.js";
import { defaultStateFolder } from "../../state/folder.js";
import { defineCommand } from "../arguments/options.js";
import { flagValue } from "../arguments/settings-flags.js";
import { note, print } from "../output.js";

export const dashboardCommand = defineCommand({
  command: "dashboard",
  describe: "Print and open the link of the running dashboard",
  builder: (yargs) =>
    yargs.option("browser", {
      type: "boolean",
      default: true,
      describe: "--no-browser only prints the link",
    }),
  async handler(flags) {
    const named = flagValue(flags, "config");
    const file = resolve(named ?? DEFAULT_CONFIG_FILE);
    const running = await runningDashboards(defaultStateFolder());
    const ofFile = running.find(({ configFile }) => configFile === file);
    const dashboard = named ? ofFile : (ofFile ?? running[0]);
    if (dashboard === undefined) {
      note(
        `No dashboard is running${named ? ` for ${file}` : ""}. Start one with "countersign start". One that has another state folder, or cannot write to it, shows its link only as it starts.`,
      );
      process.exitCode = 1;
      return;
    }
    if (!ofFile && running.length > 1)
      note(
        `${running.length} dashboards are running, and this is the newest. Choose another with --config.`,
      );
    print(dashboard.url);
    if (!flags.browser) return;
    await openBrowser(dashboard.url).catch((error: unknown) =>
      note(`No browser was opened: ${errorMessage(error)}.`),
    );
  },
});
