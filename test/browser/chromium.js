import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** The browser that CHROMIUM names, or else the one on PATH. */
export async function launchChromium() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser"].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (executablePath === undefined)
    throw new Error("Install Chromium (Debian: chromium), or set CHROMIUM to a browser's path.");
  return chromium.launch({ executablePath, args: ["--disable-quic", "--no-proxy-server"] });
}
