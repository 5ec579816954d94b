import type { Report, SettingPath } from "../problems.js";
import type { ConfigFiles } from "../read/files.js";

/** One section of a config while it is resolved: where its problems go, and its files come from. */
export class Section {
  readonly files: ConfigFiles;
  readonly #report: Report;
  readonly #path: SettingPath;

  constructor(report: Report, files: ConfigFiles, path: SettingPath = []) {
    this.files = files;
    this.#report = report;
    this.#path = path;
  }

  at(...keys: SettingPath): Section {
    return new Section(this.#report, this.files, [...this.#path, ...keys]);
  }

  get hasProblem(): boolean {
    return this.#report.hasProblem(this.#path);
  }

  get isFromVariable(): boolean {
    return this.#report.expanded.has(this.#path.join("."));
  }

  problem(message: string): undefined {
    this.#report.problem(this.#path, message);
    return undefined;
  }

  warn(message: string): void {
    this.#report.warn(this.#path, message);
  }

  attempt<T>(read: () => T): T | undefined {
    return this.#report.attempt(this.#path, read);
  }

  /** Reads each item of a list, and leaves out those that are faulty. */
  each<T>(items: readonly string[], read: (item: string) => T): T[] {
    return items.flatMap((item, index) => {
      const value = this.at(index).attempt(() => read(item));
      return value === undefined ? [] : [value];
    });
  }
}
