import type { FSWatcher } from "chokidar";
import { isOutOfDescriptors } from "../platform/errors.js";
import { esPackageOnDemand, requireSpareDescriptors } from "../platform/on-demand.js";
import { type ConfigSource, filesOf, loadConfig } from "./load.js";
import type { ConfigFiles } from "./read/files.js";
import type { Config } from "./types.js";

export interface ReloadHandlers {
  /** Puts a config into effect, or throws and leaves the last one in place. */
  apply(config: Config): Promise<void>;
  failed(error: unknown): void;
}

const POLL_MS = 200;

/** An in-place write empties the file first, so reading waits a moment for the rest. */
const SETTLE_MS = 40;

/** Loads the config again whenever one of the files that it read changes. */
export class ConfigWatcher {
  readonly #source: ConfigSource;
  readonly #handlers: ReloadHandlers;
  #files: ConfigFiles;
  #watcher: FSWatcher | undefined;
  #watchedPaths = "";
  #work: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #closed = false;
  /** The files were read, and only a lack of descriptors kept them from taking effect. */
  #isOverdue = false;
  #isStarved = false;

  /** Starts to watch `files`, which the config in effect was loaded from. */
  constructor(source: ConfigSource, files: ConfigFiles, handlers: ReloadHandlers) {
    this.#source = source;
    this.#files = files;
    this.#handlers = handlers;
    this.#schedule();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#work;
    await this.#watcher?.close();
  }

  #schedule(delayMs = SETTLE_MS): void {
    if (this.#closed) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#work = this.#work.then(() => this.#refresh()).catch((error) => this.#fail(error));
    }, delayMs);
  }

  async #refresh(): Promise<void> {
    try {
      if (this.#isOverdue || this.#files.haveChanged()) await this.#reload();
    } finally {
      await this.#watch(this.#files.paths);
    }
    this.#isStarved = false;
  }

  async #reload(): Promise<void> {
    // A file that cannot be opened would be reported as a fault of the config, which is final.
    requireSpareDescriptors();
    this.#isOverdue = false;
    this.#files = filesOf(this.#source);
    await this.#handlers.apply(loadConfig(this.#source, this.#files)).catch((error: unknown) => {
      this.#isOverdue = isOutOfDescriptors(error);
      throw error;
    });
  }

  /** Reports a failure. If descriptors ran out, it polls, since no file event says that they are back. */
  #fail(error: unknown): void {
    const wasStarved = this.#isStarved;
    this.#isStarved = isOutOfDescriptors(error);
    if (this.#isStarved) this.#schedule(POLL_MS);
    if (!(wasStarved && this.#isStarved)) this.#handlers.failed(error);
  }

  async #watch(paths: string[]): Promise<void> {
    if (paths.join("\0") === this.#watchedPaths) return;
    const { watch } = await esPackageOnDemand<typeof import("chokidar")>("chokidar");
    await this.#watcher?.close();
    this.#watchedPaths = paths.join("\0");
    // Polling sees what change events miss: a swapped link anywhere in the path, as Kubernetes
    // makes, and writes to a folder that is mounted into a container.
    this.#watcher = watch(paths, { backend: "polling", pollingInterval: POLL_MS, depth: 0 })
      .on("all", () => this.#schedule())
      .on("ready", () => this.#schedule())
      .on("error", (error) => {
        if (isOutOfDescriptors(error)) this.#watchedPaths = "";
        this.#fail(error);
      });
  }
}
