import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Upstream } from "../../config/types.js";
import { errorMessage } from "../../platform/errors.js";
import { within } from "../../platform/waking-time.js";
import type { Release } from "../../state/lock.js";
import { acquireLock, LockBusy } from "../../state/lock.js";
import { pasteOf } from "./binding.js";
import type { StoreEntry } from "./format.js";
import {
  type Entries,
  entryKey,
  findLogin,
  lineOf,
  refreshDigestOf,
  withAdoption,
  withEntry,
} from "./logins.js";
import type { TokenStore } from "./store.js";

/** A lock between processes, with the callers of this process that wait for it. */
interface Lock {
  /** Settles when the last caller that is waiting has finished. */
  queue: Promise<unknown>;
  release?: Release | undefined;
}

/** An entry that could not be written yet, and is served from memory. */
interface Unsaved {
  readonly entry: StoreEntry;
  /** The tokens that it succeeds. If the store has any other, a login or a logout came between. */
  readonly replaces: readonly unknown[];
  /** The locks that stay held until it is stored. */
  readonly locks: readonly (string | undefined)[];
}

const RETRY_MS = 500;
const CLOSING_WAIT_MS = 8000;

/**
 * Guards tokens while they rotate. A provider ends the whole login when a refresh token is used
 * twice, and its response is the only copy of the next one. So one process refreshes at a time, and
 * keeps its lock until the store has the result. Until then, it serves that from memory.
 */
export class RefreshCoordinator {
  readonly store: TokenStore;
  readonly #warn: (message: string) => void;
  readonly #locks = new Map<string, Lock>();
  readonly #unsaved = new Map<string, Unsaved>();
  #lastRead: Entries = [];

  constructor(store: TokenStore, warn: (message: string) => void) {
    this.store = store;
    this.#warn = warn;
  }

  /** Returns the store's entries, with those that are in memory only. */
  entries(): Entries {
    try {
      this.#lastRead = this.store.entries();
    } catch (error) {
      if (this.#unsaved.size === 0) throw error;
    }
    return this.#withUnsaved(this.#lastRead);
  }

  /**
   * Runs `work` while no other caller or process works on this upstream's token. The lock of the
   * name covers its logins, and earlier releases take it too. A second lock covers a token that
   * several names may use: the one with the digest `shared`, or else the refresh token or its line.
   */
  exclusively<T>(upstream: Upstream, work: () => Promise<T>, shared?: string): Promise<T> {
    return this.#withLock(upstream.name, upstream, () => {
      const found = findLogin(this.entries(), upstream);
      const digest =
        shared ?? (found ? (lineOf(found) ?? refreshDigestOf(found)) : pasteOf(upstream));
      return digest ? this.#withLock(digest, upstream, work) : work();
    });
  }

  /** Throws unless the store can be written, so that no token is spent whose successor would be lost. */
  assertWritable(upstream: Upstream): Promise<void> {
    return this.#writeIfTokenIsStored(upstream, () =>
      this.update((entries) => withAdoption(entries, upstream)),
    );
  }

  /** Stores `entry` in place of its version in `before`, or keeps it in memory. Hold the lock first. */
  async replace({ name }: Upstream, before: Entries, entry: StoreEntry): Promise<void> {
    const key = entryKey(entry);
    const waiting = this.#unsaved.get(key);
    const replaces = [...(waiting?.replaces ?? []), tokenAt(before, key)];
    this.#unsaved.set(key, { entry, replaces, locks: [name, lineOf(entry)] });
    const failure = await this.#save();
    if (failure === undefined || waiting) return;
    this.#warn(
      `The new token of "${name}" is in memory only, and will be stored as soon as it can be. Keep Countersign running until then. ${failure}`,
    );
    this.#retryLater(name);
  }

  /** Changes the store, and writes the entries that were in memory only along with the change. */
  async update(change: (entries: Entries) => Entries): Promise<void> {
    let written: [string, Unsaved][] = [];
    await this.store.update((entries) => {
      written = [...this.#unsaved];
      return change(this.#withUnsaved(entries));
    });
    for (const [key, unsaved] of written)
      if (this.#unsaved.get(key) === unsaved) this.#unsaved.delete(key);
  }

  /** Waits a while for refreshes under way, and for the store. Returns whether every token is stored. */
  async close(): Promise<boolean> {
    const queues = [...this.#locks.values()].map(({ queue }) => queue);
    await within<unknown>(CLOSING_WAIT_MS, Promise.all(queues), () => undefined);
    const outdatesStore = (): boolean =>
      [...this.#unsaved.values()].some(({ replaces }) => replaces[0] !== undefined);
    for (let waited = 0; outdatesStore() && waited < CLOSING_WAIT_MS; waited += RETRY_MS)
      await sleep(RETRY_MS);
    const failure = await this.#save();
    for (const { entry } of failure ? this.#unsaved.values() : [])
      this.#warn(
        `The token of "${entry.upstream}" was never stored, so you may have to log in again. ${failure}`,
      );
    this.#unsaved.clear();
    this.#releaseIdleLocks();
    return failure === undefined;
  }

  #withLock<T>(name: string, upstream: Upstream, work: () => Promise<T>): Promise<T> {
    const lock = this.#locks.get(name) ?? { queue: Promise.resolve() };
    this.#locks.set(name, lock);
    const turn = lock.queue.then(async () => {
      try {
        await this.#writeIfTokenIsStored(upstream, async () => {
          lock.release ??= await acquireLock(`${this.store.path}.${name}.refresh`);
          await this.store.recover();
        });
        return await work();
      } finally {
        await this.#releaseUnlessNeeded(name, lock);
      }
    });
    lock.queue = turn.catch(() => {});
    return turn;
  }

  #withUnsaved(stored: Entries): Entries {
    let entries = stored;
    for (const [key, { entry, replaces }] of this.#unsaved) {
      // Another token means a later login or logout. Neither removes the file.
      if (!replaces.includes(tokenAt(stored, key)) && existsSync(this.store.path)) continue;
      const { notFor } = stored.find((other) => entryKey(other) === key) ?? entry;
      entries = withEntry(entries, { ...entry, notFor });
    }
    return entries;
  }

  /** Writes the entries that are in memory only, and returns the reason if that fails. */
  async #save(): Promise<string | undefined> {
    if (this.#unsaved.size === 0) return undefined;
    return this.update((entries) => entries).then(() => undefined, errorMessage);
  }

  #retryLater(name: string): void {
    const retry = async (): Promise<void> => {
      const wasWaiting = this.#unsaved.size > 0;
      if ((await this.#save()) !== undefined) return this.#retryLater(name);
      this.#releaseIdleLocks();
      if (wasWaiting) this.#warn(`The token of "${name}" is stored now.`);
    };
    setTimeout(retry, RETRY_MS).unref();
  }

  /** Runs a step that writes. It may fail if the token is only in memory or in the config anyway. */
  async #writeIfTokenIsStored(upstream: Upstream, step: () => Promise<void>): Promise<void> {
    const found = findLogin(this.entries(), upstream);
    if (found && this.#unsaved.has(entryKey(found))) return;
    try {
      await step();
    } catch (error) {
      if (error instanceof LockBusy || findLogin(this.entries(), upstream)) throw error;
    }
  }

  #releaseIdleLocks(): void {
    for (const [name, lock] of this.#locks)
      lock.queue = lock.queue.then(() => this.#releaseUnlessNeeded(name, lock));
  }

  async #releaseUnlessNeeded(name: string, lock: Lock): Promise<void> {
    if ([...this.#unsaved.values()].some(({ locks }) => locks.includes(name))) return;
    const { release } = lock;
    lock.release = undefined;
    await release?.();
  }
}

function tokenAt(entries: Entries, key: string): unknown {
  const token = entries.find((entry) => entryKey(entry) === key)?.credentials;
  return token && (token.refreshToken ?? token.accessToken);
}
