import type { Upstream } from "../config/types.js";
import { canShareSession } from "./same-session.js";
import type { Session, TokenRequest } from "./scheme.js";
import { schemeOf } from "./schemes.js";
import { RefreshCoordinator } from "./store/refresh-coordinator.js";
import type { TokenStore } from "./store/store.js";

export interface CredentialWatchers {
  onTokenRequest?(upstream: Upstream, request: TokenRequest): void;
  /** Reports news of the store: an issuer was pinned, or a token cannot be stored, or now has been. */
  warn?(message: string): void;
}

interface SessionEntry {
  readonly session: Session;
  /** The latest settings that it serves. Its token requests are recorded and masked with these. */
  upstream: Upstream;
}

/** Keeps one session for each upstream, so that its requests share their tokens and renewals. */
export class CredentialSource {
  readonly store: TokenStore;
  readonly #coordinator: RefreshCoordinator;
  readonly #watchers: CredentialWatchers;
  readonly #entries = new WeakMap<Upstream, SessionEntry>();

  constructor(store: TokenStore, watchers: CredentialWatchers = {}) {
    this.store = store;
    this.#coordinator = new RefreshCoordinator(store, (message) => watchers.warn?.(message));
    this.#watchers = watchers;
  }

  sessionOf(upstream: Upstream): Session {
    return this.#entryOf(upstream).session;
  }

  /** Gives a reloaded upstream its earlier session, unless a setting that it reads has changed. */
  carryOver(before: Upstream | undefined, after: Upstream): void {
    if (before === undefined || !canShareSession(before, after)) return;
    const entry = this.#entryOf(before);
    entry.upstream = after;
    this.#entries.set(after, entry);
  }

  /**
   * Waits for the refreshes under way, and returns whether every token is stored. Call it before
   * the process ends: the response to a refresh may hold the only copy of a login.
   */
  close(): Promise<boolean> {
    return this.#coordinator.close();
  }

  #entryOf(upstream: Upstream): SessionEntry {
    const known = this.#entries.get(upstream);
    if (known) return known;
    const session = schemeOf(upstream).openSession({
      store: this.store,
      coordinator: this.#coordinator,
      observe: (request) => this.#watchers.onTokenRequest?.(entry.upstream, request),
      warn: (message) => this.#watchers.warn?.(message),
    });
    const entry: SessionEntry = { session, upstream };
    this.#entries.set(upstream, entry);
    return entry;
  }
}
