import { start } from "../../start.js";
import { sourceFrom } from "../arguments/config-source.js";
import { defineCommand, text } from "../arguments/options.js";
import { optionsFor, UPSTREAM_FLAGS } from "../arguments/settings-flags.js";
import { createLogger } from "../log/logger.js";
import { announce, openDashboard, SERVING_OPTIONS } from "../serving.js";
import { stopRequested } from "../stop-signals.js";

const WITHOUT_FILE = "One upstream without a file (each also as COUNTERSIGN_URL and so on):";

export const startCommand = defineCommand({
  command: "start",
  aliases: ["$0"],
  describe: "Run the proxy and its dashboard",
  builder: (yargs) =>
    yargs
      .options(SERVING_OPTIONS)
      .options(optionsFor(UPSTREAM_FLAGS, WITHOUT_FILE))
      .option("name", { ...text("The upstream's name; api by default"), group: WITHOUT_FILE }),
  async handler(flags) {
    const logger = createLogger(flags, process.stdout);
    const stopped = stopRequested();
    const proxy = await start(sourceFrom(flags), { logger });
    announce(proxy, logger);
    if (flags.open) await openDashboard(proxy, logger);
    await stopped;
    logger.info({ event: "stopping" }, "Stopping, once the requests under way are done.");
    await proxy.close();
  },
});
