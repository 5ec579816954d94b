import { isDeepStrictEqual } from "node:util";
import { type ConfigSource, filesOf, loadConfig } from "./config/load.js";
import type { ConfigFiles } from "./config/read/files.js";
import type { Config } from "./config/types.js";
import { ConfigWatcher } from "./config/watch.js";
import { errorMessage } from "./platform/errors.js";
import { printable } from "./platform/escape.js";
import type { Logger } from "./traffic/log.js";

/** The config that is in effect, kept up to date with its files. */
export class LiveConfig {
  current: Config;
  loadedAt = Date.now();
  /** Why the latest edit is not in effect. */
  error: string | undefined;
  readonly #first: Config;
  readonly #source: ConfigSource;
  readonly #files: ConfigFiles;
  readonly #logger: Logger;
  #watcher: ConfigWatcher | undefined;

  constructor(source: ConfigSource, logger: Logger) {
    this.#source = source;
    this.#files = filesOf(source);
    this.#logger = logger;
    this.#first = loadConfig(source, this.#files);
    this.current = this.#first;
    this.#warnOf(this.current.warnings);
  }

  /** Reloads on each change. `apply` puts a config into effect, or throws and changes nothing. */
  watch(apply: (next: Config, previous: Config) => Promise<void>): void {
    this.#watcher = new ConfigWatcher(this.#source, this.#files, {
      apply: async (next) => {
        const previous = this.current;
        await apply(next, previous);
        this.current = next;
        this.loadedAt = Date.now();
        this.error = undefined;
        this.#logger.info({ event: "reloaded" }, "Reloaded the config.");
        this.#warnOf(next.warnings.filter((warning) => !previous.warnings.includes(warning)));
        this.#warnOf(
          needingRestart(this.#first, next).map(
            (name) => `${name}: This takes effect after a restart.`,
          ),
        );
      },
      failed: (error) => {
        this.error = errorMessage(error);
        for (const line of this.error.split("\n")) {
          this.#logger.warn(
            { event: "reload_failed" },
            printable(`Kept the last good config. ${line}`),
          );
        }
      },
    });
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }

  #warnOf(warnings: readonly string[]): void {
    for (const warning of warnings)
      this.#logger.warn({ event: "config_warning" }, printable(warning));
  }
}

function needingRestart(running: Config, next: Config): string[] {
  const readers: Record<string, (config: Config) => unknown> = {
    "listen.host": ({ listen }) => listen.host,
    "listen.port": ({ listen }) => listen.port,
    // A renewed certificate is taken up at once.
    "listen.tls": ({ listen }) => listen.tls !== undefined,
    dashboard: ({ dashboard }) => dashboard,
  };
  return Object.entries(readers).flatMap(([name, read]) =>
    isDeepStrictEqual(read(running), read(next)) ? [] : [name],
  );
}
