import { generateJsonSchema } from "../../src/config/schema/json-schema.js";
import { flagsPage } from "./flags.js";
import { presetsPage } from "./presets.js";
import { settingsPage } from "./settings.js";

/** Returns the text of every generated file, by its path from the repository's root. */
export function generatedFiles() {
  return {
    "config/proxy.config.schema.json": `${JSON.stringify(generateJsonSchema(), null, 2)}\n`,
    "docs/reference/generated/flags.md": flagsPage(),
    "docs/reference/generated/presets.md": presetsPage(),
    "docs/reference/generated/settings.md": settingsPage(),
  };
}
