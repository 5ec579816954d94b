import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import type { StoreEntry } from "../../auth/store/format.js";
import { DEFAULT_CONFIG_FILE } from "../../config/command.js";
import { commandLine } from "../../platform/shell.js";
import { userShell } from "../../platform/user-shell.js";
import { type RunningProxy, start } from "../../start.js";
import { curlProgram } from "../../traffic/export/curl.js";
import { overridesFrom } from "../arguments/config-source.js";
import { defineCommand } from "../arguments/options.js";
import { openCredentials } from "../credentials.js";
import { createLogger } from "../log/logger.js";
import { print } from "../output.js";
import { openDashboard, SERVING_OPTIONS } from "../serving.js";
import { stopRequested } from "../stop-signals.js";

export const demoCommand = defineCommand({
  command: "demo",
  describe: "Run the proxy with a built-in provider to try it on",
  builder: (yargs) => yargs.options(SERVING_OPTIONS),
  async handler(flags) {
    const { startProvider } = await import("../../demo/provider.js");
    const { demoSettings } = await import("../../demo/settings.js");
    const { oldApp } = await import("../demo-app.js");
    const logger = createLogger(flags, process.stdout);
    const stopped = stopRequested();
    const folder = await mkdtemp(join(tmpdir(), "countersign-demo-"));
    const provider = await startProvider();
    const settings = demoSettings(provider.origin);
    try {
      const file = join(folder, DEFAULT_CONFIG_FILE);
      await writeFile(file, `${JSON.stringify(settings, null, 2)}\n`);
      const app = join(folder, "old-app.mjs");
      await writeFile(app, oldApp(provider.origin));
      const proxy = await start({ file, overrides: overridesFrom(flags) }, { logger });
      print(tour(proxy, provider.origin, file, app));
      if (flags.open) await openDashboard(proxy, logger);
      await stopped;
      await proxy.close();
    } finally {
      provider.close();
      await rm(folder, { recursive: true, force: true });
    }
    // The provider is gone, and with it any use for a token that it gave.
    const { store } = openCredentials();
    const isOwn = ({ upstream, origin }: StoreEntry): boolean =>
      upstream === "account" && origin === provider.origin;
    if (store.entries().some(isOwn))
      await store.update((entries) => entries.filter((entry) => !isOwn(entry)));
  },
});

function tour(
  { url, dashboardUrl }: RunningProxy,
  providerOrigin: string,
  file: string,
  app: string,
): string {
  const shell = userShell();
  const curl = curlProgram(shell);
  const countersign = (words: string, ...rest: string[]): string =>
    commandLine([...ownCommand(), ...words.split(" "), "--config", file, ...rest], shell);
  return `
Countersign is signing for a built-in shop, which verifies every signature.

Through the proxy, a request is signed and gets 200:
  ${curl} -i "${url}/shop/orders?status=open"
  ${curl} -i ${url}/shop/orders -d "item=Sealing wax"

Sent straight to the provider, it gets 401:
  ${curl} -i "${providerOrigin}/v1/orders?status=open"

The upstream "broken" is misconfigured. The log and the dashboard say how, and doctor proves the fix:
  ${curl} -i ${url}/broken/orders
  ${countersign("doctor broken /orders")}

The upstream "account" has no token until you log in:
  ${countersign("login account")}
  ${curl} -i ${url}/account/me

The upstream "modern" takes only OAuth 2. Countersign gets the token:
  ${curl} -i ${url}/modern/orders

An old app calls that API with OAuth 1, and gets 401. Under Countersign, the same app gets 200:
  ${commandLine(["node", app], shell)}
  ${countersign("run", "node", app)}

Dashboard: ${dashboardUrl ?? "off"}
Config:    ${file} (edits take effect at once)
Ctrl-C stops the demo.
`;
}

/** Returns how to run Countersign again, which depends on how it was run. */
function ownCommand(): string[] {
  if (process.env.npm_command === "exec") return ["npx", "countersign"];
  const script = process.argv[1] ?? "";
  return script.endsWith("main.js") ? ["node", relative(process.cwd(), script)] : ["countersign"];
}
