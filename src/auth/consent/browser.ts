import { once } from "node:events";
import { existsSync } from "node:fs";
import { isHttpUrl } from "../../http/url.js";
import { esPackageOnDemand, packageOnDemand } from "../../platform/on-demand.js";

/** Opens an http or https URL in the command that `BROWSER` names, or else the system's browser. */
export async function openBrowser(url: string): Promise<void> {
  if (!isHttpUrl(url)) throw new Error("Only http and https addresses are opened.");
  const browser = process.env.BROWSER?.trim();
  if (browser === "none") return;
  if (!browser) {
    const { default: open } = await esPackageOnDemand<typeof import("open")>("open");
    await open(url);
    return;
  }
  // No shell takes part, so nothing in the URL can run as a command.
  const spawn = packageOnDemand<typeof import("cross-spawn")>("cross-spawn");
  const [command = browser, ...given] = existsSync(browser) ? [browser] : splitWords(browser);
  const words = given.some((word) => word.includes("%s")) ? given : [...given, "%s"];
  const args = words.map((word) => word.replaceAll("%s", () => url));
  const child = spawn(command, args, { stdio: "ignore", detached: true });
  child.unref();
  await once(child, "spawn");
}

function splitWords(command: string): string[] {
  return Array.from(
    command.matchAll(/"([^"]*)"|'([^']*)'|\S+/g),
    ([word, doubleQuoted, singleQuoted]) => doubleQuoted ?? singleQuoted ?? word,
  );
}
