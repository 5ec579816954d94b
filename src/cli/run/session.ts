/** One command behind a proxy of its own, from start to end. */
import { mkdtemp, rm } from "node:fs/promises";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import type { ConfigSource } from "../../config/load.js";
import { start } from "../../start.js";
import { note } from "../output.js";
import { openDashboard } from "../serving.js";
import { interrupted, runChild } from "./child.js";
import { proxyAddress } from "./clients.js";
import { environmentFor } from "./environment.js";
import { isJavaWith } from "./java-peer.js";
import { TrafficWatch } from "./traffic-watch.js";

interface Options {
  readonly source: ConfigSource;
  readonly logger: Logger;
  readonly opensBrowser: boolean;
}

/** Gives the command's exit code. */
export async function runBehindProxy(
  words: readonly string[],
  { source, logger, opensBrowser }: Options,
): Promise<number> {
  const watch = new TrafficWatch();
  const holdsToken = (socket: Socket): boolean =>
    isJavaWith(`http_proxy=${proxyAddress(proxyUrl)}`, socket);
  const proxy = await start(source, { logger, observer: watch, holdsToken });
  const proxyUrl = withPassword(proxy.url, proxy.accessToken);
  const folder = await mkdtemp(join(tmpdir(), "countersign-run-"));
  try {
    const authority = await proxy.caCertificate();
    const environment = environmentFor(
      { proxy: proxyUrl, words, own: process.env, authority },
      folder,
    );
    if (proxy.dashboardUrl) note(`Dashboard: ${proxy.dashboardUrl}`);
    if (opensBrowser) await openDashboard(proxy, logger);
    const { code, hasStarted, wasInterrupted } = await runChild(words, environment);
    if (!hasStarted) return code;
    const staysOpen = proxy.dashboardUrl !== undefined && process.stdin.isTTY && !wasInterrupted;
    // A request is observed when it ends, so one that is still under way is known only after this.
    if (!staysOpen) await proxy.close();
    const silence = watch.explainSilence(proxy.upstreams().map(({ url }) => url));
    if (silence && logger.isLevelEnabled("warn")) note(silence);
    if (staysOpen) {
      note("The command has ended. The dashboard stays open until Ctrl-C.");
      await interrupted();
    }
    return code;
  } finally {
    await proxy.close();
    await rm(folder, { recursive: true, force: true });
  }
}

function withPassword(url: string, token: string | undefined): URL {
  return new URL(token ? url.replace("//", `//countersign:${encodeURIComponent(token)}@`) : url);
}
