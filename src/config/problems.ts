import type { JsonPath } from "../platform/json.js";

export type SettingPath = JsonPath;

export interface ConfigProblem {
  /** Such as `upstreams.shop.url`; empty when the problem is with the whole file. */
  readonly setting: string;
  readonly line: number | undefined;
  /** The cause and the fix. It never quotes a value that could be a secret. */
  readonly message: string;
}

/** Everything that is wrong with a config, at once. */
export class ConfigError extends Error {
  override readonly name = "ConfigError";
  readonly code = "invalid_config";
  /** The file, or what stands for it. */
  readonly source: string;
  readonly problems: readonly ConfigProblem[];

  constructor(source: string, problems: readonly ConfigProblem[]) {
    super(problems.map((problem) => formatProblem(source, problem)).join("\n"));
    this.source = source;
    this.problems = problems;
  }
}

/** Returns the error for a problem with the whole file. */
export function fileError(source: string, message: string): ConfigError {
  return new ConfigError(source, [{ setting: "", line: undefined, message }]);
}

function formatProblem(source: string, { setting, line, message }: ConfigProblem): string {
  const place = line === undefined ? source : `${source}:${line}`;
  return [place, setting, message].filter((part) => part !== "").join(": ");
}

/** Thrown while reading one setting, by code that does not know which setting that is. */
export class SettingError extends Error {}

/** Collects what is wrong with a config while the reading goes on. */
export class Report {
  readonly warnings: string[] = [];
  /** The settings, with dots, whose text named a variable or a file. */
  readonly expanded = new Set<string>();
  readonly #problems: ConfigProblem[] = [];
  readonly #lineOf: (path: SettingPath) => number | undefined;

  constructor(lineOf: (path: SettingPath) => number | undefined) {
    this.#lineOf = lineOf;
  }

  get problems(): ConfigProblem[] {
    return this.#problems.toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0));
  }

  /** Reports a problem with a setting, unless it or a setting around it already has one. */
  problem(path: SettingPath, message: string): void {
    if (this.hasProblem(path)) return;
    this.#problems.push({ setting: path.join("."), line: this.#lineOf(path), message });
  }

  hasProblem(path: SettingPath): boolean {
    const name = `${path.join(".")}.`;
    return this.#problems.some(({ setting }) => name.startsWith(`${setting}.`));
  }

  warn(path: SettingPath, message: string): void {
    this.warnings.push(`${path.join(".")}: ${message}`);
  }

  /** Runs `read`, and turns its `SettingError` into a problem at `path`. */
  attempt<T>(path: SettingPath, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      this.problem(path, error.message);
      return undefined;
    }
  }
}
