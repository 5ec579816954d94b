import { schemeOf } from "../../auth/schemes.js";
import { loadConfig } from "../../config/load.js";
import { sourceFrom } from "../arguments/config-source.js";
import { defineCommand } from "../arguments/options.js";
import { formatTable, note, print } from "../output.js";

export const checkCommand = defineCommand({
  command: "check",
  describe: "Validate the config, without sending anything",
  handler(flags) {
    const { upstreams, warnings } = loadConfig(sourceFrom(flags));
    for (const warning of warnings) note(`Warning: ${warning}`);
    for (const { name, notice } of upstreams.values()) {
      if (notice) note(`${name}: ${notice}`);
    }
    print(
      `The config is valid, with ${upstreams.size} upstream${upstreams.size === 1 ? "" : "s"}.`,
    );
    const rows = [...upstreams.values()].map((upstream) => [
      upstream.name,
      schemeOf(upstream).label,
      upstream.url,
    ]);
    if (rows.length > 0) print(formatTable(rows, "  "));
  },
});
