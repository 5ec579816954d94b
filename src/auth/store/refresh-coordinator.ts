import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Upstream } from "../../config/types.js";
import { errorMessage } from "../../platform/errors.js";
import { within } from "../../platform/waking-time.js";
import type { Release } from "../../state/lock.js";
import { acquireLock, LockBusy } from "../../state/lock.js";
import type { OAuth2Token, StoredToken } from "./format.js";
import type { TokenStore } from "./store.js";

/** One upstream's place in the store. */
interface Slot {
  readonly upstream: Upstream;
  /** The last of the turns that are waiting. */
  queue: Promise<unknown>;
  release?: Release | undefined;
  /** A token that the store could not take, and the stored one that it is to replace. */
  unsaved?: { readonly token: OAuth2Token; readonly replaces: OAuth2Token | undefined } | undefined;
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
  readonly #slots = new Map<string, Slot>();

  constructor(store: TokenStore, warn: (message: string) => void) {
    this.store = store;
    this.#warn = warn;
  }

  get(upstream: Upstream): OAuth2Token | undefined {
    return this.#slotOf(upstream).unsaved?.token ?? asOAuth2(this.store.get(upstream));
  }

  /** Runs `work` while no other caller or process works on this upstream's token. */
  exclusively<T>(upstream: Upstream, work: () => Promise<T>): Promise<T> {
    const slot = this.#slotOf(upstream);
    const turn = slot.queue.then(async () => {
      try {
        await this.#unlessNothingToLose(slot, async () => {
          slot.release ??= await acquireLock(`${this.store.path}.${upstream.name}.refresh`);
          await this.store.recover();
        });
        return await work();
      } finally {
        if (slot.unsaved === undefined) await this.#release(slot);
      }
    });
    slot.queue = turn.catch(() => {});
    return turn;
  }

  /** Throws unless the store can be written, so that no token is spent whose successor would be lost. */
  assertWritable(upstream: Upstream): Promise<void> {
    return this.#unlessNothingToLose(this.#slotOf(upstream), () =>
      this.store.update(upstream, (stored) => stored),
    );
  }

  /** Puts `token` in the place of `replaces`, inside `exclusively`. It never fails. */
  async replace(
    upstream: Upstream,
    replaces: OAuth2Token | undefined,
    token: OAuth2Token,
  ): Promise<void> {
    const slot = this.#slotOf(upstream);
    const wasWaiting = slot.unsaved !== undefined;
    slot.unsaved = { replaces, ...slot.unsaved, token };
    const failure = await this.#save(slot);
    if (failure === undefined || wasWaiting) return;
    this.#warn(
      `The new token of "${upstream.name}" is in memory only, and will be stored as soon as it can be. Keep Countersign running until then. ${failure}`,
    );
    this.#retryLater(slot);
  }

  /** A login or a logout, which stands whatever a refresh under way brings. */
  async set(
    upstream: Upstream,
    change: (stored?: OAuth2Token) => OAuth2Token | undefined,
  ): Promise<void> {
    const slot = this.#slotOf(upstream);
    await this.store.update(upstream, (stored) => change(slot.unsaved?.token ?? asOAuth2(stored)));
    slot.unsaved = undefined;
  }

  /** Waits a while for refreshes under way, and for the store. Says whether every token is stored. */
  async close(): Promise<boolean> {
    const closing = [...this.#slots.values()].map(async (slot) => {
      await within(CLOSING_WAIT_MS, slot.queue, () => undefined);
      for (let waited = 0; slot.unsaved?.replaces && waited < CLOSING_WAIT_MS; waited += RETRY_MS)
        await sleep(RETRY_MS);
      const failure = await this.#save(slot);
      slot.unsaved = undefined;
      slot.queue.then(() => this.#release(slot));
      if (failure)
        this.#warn(
          `The token of "${slot.upstream.name}" was never stored, so you may have to log in again. ${failure}`,
        );
      return failure === undefined;
    });
    return (await Promise.all(closing)).every(Boolean);
  }

  /** Gives the reason if it fails. */
  async #save(slot: Slot): Promise<string | undefined> {
    const { upstream, unsaved } = slot;
    if (unsaved === undefined) return undefined;
    try {
      await this.store.update(upstream, (stored) => {
        // A logout leaves the file, so a missing one has been lost.
        const stands =
          existsSync(this.store.path) && stored?.refreshToken !== unsaved.replaces?.refreshToken;
        return stands ? stored : unsaved.token;
      });
      slot.unsaved = undefined;
      return undefined;
    } catch (error) {
      return errorMessage(error);
    }
  }

  #retryLater(slot: Slot): void {
    const retry = async (): Promise<void> => {
      const wasWaiting = slot.unsaved !== undefined;
      if ((await this.#save(slot)) !== undefined) return this.#retryLater(slot);
      await this.#release(slot);
      if (wasWaiting) this.#warn(`The token of "${slot.upstream.name}" is stored now.`);
    };
    setTimeout(() => {
      slot.queue = slot.queue.then(retry);
    }, RETRY_MS).unref();
  }

  /** A token that is in memory or in the config already is no worse off for a read-only folder. */
  async #unlessNothingToLose(slot: Slot, step: () => Promise<void>): Promise<void> {
    if (slot.unsaved) return;
    try {
      await step();
    } catch (error) {
      if (error instanceof LockBusy || this.store.get(slot.upstream) !== undefined) throw error;
    }
  }

  async #release(slot: Slot): Promise<void> {
    const { release } = slot;
    slot.release = undefined;
    await release?.();
  }

  #slotOf(upstream: Upstream): Slot {
    const key = `${upstream.name} ${upstream.endpoint.origin} ${upstream.auth.client}`;
    let slot = this.#slots.get(key);
    if (slot === undefined) {
      slot = { upstream, queue: Promise.resolve() };
      this.#slots.set(key, slot);
    }
    return slot;
  }
}

function asOAuth2(token: StoredToken | undefined): OAuth2Token | undefined {
  return token?.kind === "oauth2" ? token : undefined;
}
