/** Sets aside the upstreams that wait for lines in `.env`, so that the others can be served. */
import type { ConfigProblem, SettingPath } from "./problems.js";
import { WaitingError } from "./read/variables.js";
import type { ConfigInput } from "./schema/config.js";
import type { Config, Incomplete, Upstream } from "./types.js";

interface Wait {
  readonly path: SettingPath;
  readonly variables: readonly string[];
}

interface Loaded extends Pick<Config, "upstreams" | "warnings"> {
  readonly problems: readonly ConfigProblem[];
}

interface IncompleteState {
  readonly state: "incomplete";
  readonly description: string;
  readonly missing: readonly string[];
  readonly extra?: never;
}

/** Collects the settings that wait, while a config is loaded. */
export class WaitingSettings {
  readonly #waits: Wait[] = [];

  /** Runs `expand`, and notes an upstream's setting that fails only because it waits. */
  watch(path: SettingPath, expand: () => string): string {
    try {
      return expand();
    } catch (error) {
      if (error instanceof WaitingError && path[0] === "upstreams")
        this.#waits.push({ path, variables: error.variables });
      throw error;
    }
  }

  /** Keeps a preset's `url` from standing in for one that waits, since it may be another upstream's. */
  withdrawUrls({ upstreams }: ConfigInput): void {
    for (const [name, upstream] of Object.entries(upstreams)) {
      if (this.#of(name)?.settings.includes("url")) upstream.url = undefined;
    }
  }

  /**
   * Marks each upstream that waits, and takes out its warnings and the problems that filling in
   * `.env` may solve. `written` lists those that were found before settings were compared.
   */
  setAside(loaded: Loaded, names: readonly string[], written: readonly ConfigProblem[]): Loaded {
    const upstreams = new Map(loaded.upstreams);
    for (const [name, upstream] of upstreams) {
      const incomplete = this.#of(name);
      if (incomplete) upstreams.set(name, { ...upstream, incomplete });
    }
    const isInIncomplete = (setting: string): boolean => {
      // A name may hold dots, so "shop.eu" must not be taken for a setting of "shop".
      const owners = names.filter((name) => `${setting}.`.startsWith(`upstreams.${name}.`));
      return upstreams.get(owners.sort().at(-1) ?? "")?.incomplete !== undefined;
    };
    const isExcused = (problem: ConfigProblem): boolean =>
      isInIncomplete(problem.setting) &&
      (this.#isWaiting(problem) ||
        // On a port that two upstreams share, one would get the other's requests.
        !(written.includes(problem) || problem.setting.endsWith(".port")));
    return {
      upstreams,
      problems: loaded.problems.filter((problem) => !isExcused(problem)),
      warnings: [
        ...loaded.warnings.filter((warning) => !isInIncomplete(warning.split(":")[0] ?? "")),
        ...[...upstreams.values()].flatMap(({ incomplete }) => incomplete?.message ?? []),
      ],
    };
  }

  /**
   * Tells whether a problem is due to a variable that still waits in `.env`. A list may be faulted
   * as a whole for one item that waits.
   */
  #isWaiting({ setting }: ConfigProblem): boolean {
    return this.#waits.some(({ path }) =>
      [path, path.filter((key) => typeof key !== "number")].some(
        (each) => each.join(".") === setting,
      ),
    );
  }

  #of(name: string): Incomplete | undefined {
    const waits = this.#waits.filter(({ path }) => path[1] === name);
    if (waits.length === 0) return undefined;
    const variables = [...new Set(waits.flatMap((wait) => wait.variables))];
    return {
      variables,
      settings: waits.map(({ path }) => String(path[2])),
      message: `"${name}" is incomplete. In .env, fill in ${variables.join(", ")}, and remove the # before each. Or run: countersign remove ${name}`,
    };
  }
}

/** Returns whether it is not yet known which hosts an upstream's requests go to. */
export function lacksAddress({ incomplete }: Upstream): boolean {
  return incomplete?.settings.some((setting) => setting === "url" || setting === "hosts") ?? false;
}

/** Returns the login state that `status` and the dashboard show for an incomplete upstream. */
export function incompleteState({ variables }: Incomplete): IncompleteState {
  const description = `incomplete; fill in ${variables.join(", ")} in .env`;
  return { state: "incomplete", description, missing: variables };
}
