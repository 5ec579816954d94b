import { readFileSync, statSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Upstream } from "../../config/types.js";
import { fileVersion } from "../../platform/file-version.js";
import { parseObject } from "../../platform/json.js";
import { draftsOf, renamePatiently } from "../../platform/replace-file.js";
import { stateError } from "../../state/errors.js";
import { withLock } from "../../state/lock.js";
import { readPrivateFile, writePrivateFile } from "../../state/private-file.js";
import { formatStore, parseStore, type StoredToken, type StoreEntry } from "./format.js";
import { type Entries, findLogin, withAdoption, withLogin } from "./logins.js";

/** The file of stored tokens. `logins.ts` decides which entry is whose. */
export class TokenStore {
  readonly folder: string;
  readonly path: string;
  #cache: { readonly version: string; readonly entries: Entries } | undefined;
  readonly #adoptions = new WeakMap<StoreEntry, Promise<void>>();

  constructor(stateFolder: string) {
    this.folder = stateFolder;
    this.path = join(stateFolder, "tokens.json");
  }

  get(upstream: Upstream): StoredToken | undefined {
    return findLogin(this.entries(), upstream)?.credentials;
  }

  /** Costs one `stat`, so that a login in another process counts from the very next request. */
  entries(): Entries {
    const version = fileVersion(this.path);
    if (this.#cache?.version !== version) this.#cache = { version, entries: this.#read() };
    return this.#cache.entries;
  }

  /** Stores the token of a login. */
  set(upstream: Upstream, token: StoredToken): Promise<void> {
    return this.update((entries) => withLogin(entries, upstream, token));
  }

  /** Binds an entry of an earlier release at its first use. A read-only store serves it unbound. */
  adopt(entry: StoreEntry | undefined, upstream: Upstream): Promise<void> | undefined {
    if (entry === undefined || entry.issuer) return undefined;
    const adoption =
      this.#adoptions.get(entry) ??
      this.update((entries) => withAdoption(entries, upstream)).catch(() => {});
    this.#adoptions.set(entry, adoption);
    return adoption;
  }

  /** Reads, changes and writes under one lock, so that no other writer's change is lost. */
  update(change: (entries: Entries) => Entries): Promise<void> {
    return withLock(this.path, async () => {
      await this.#adoptDrafts();
      await writePrivateFile(this.path, formatStore(change(this.#read())));
    });
  }

  /** Completes a write whose process was killed, which may hold the only copy of a login. */
  async recover(): Promise<void> {
    if ((await draftsOf(this.path)).length > 0)
      await withLock(this.path, () => this.#adoptDrafts());
  }

  async #adoptDrafts(): Promise<void> {
    try {
      for (const draft of await draftsOf(this.path)) {
        const writtenAt = (path: string): number =>
          statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
        const isWhole = parseObject(readFileSync(draft, "utf8")) !== undefined;
        if (isWhole && writtenAt(draft) >= writtenAt(this.path))
          await renamePatiently(draft, this.path);
        else await rm(draft);
      }
    } catch (error) {
      throw stateError("write", this.path, error);
    }
  }

  #read(): StoreEntry[] {
    const text = readPrivateFile(this.path);
    return text === undefined ? [] : parseStore(text, this.path);
  }
}
