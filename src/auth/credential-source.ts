import type { Upstream } from "../config/types.js";
import type { Session, TokenRequest } from "./scheme.js";
import { schemeOf } from "./schemes.js";
import { RefreshCoordinator } from "./store/refresh-coordinator.js";
import type { TokenStore } from "./store/store.js";

export interface CredentialWatchers {
  onTokenRequest?(upstream: Upstream, request: TokenRequest): void;
  /** Hears that a token cannot be stored, and when it has been. */
  warn?(message: string): void;
}

/** Keeps one session for each upstream, so that its requests share their tokens and renewals. */
export class CredentialSource {
  readonly store: TokenStore;
  readonly #coordinator: RefreshCoordinator;
  readonly #watchers: CredentialWatchers;
  readonly #sessions = new WeakMap<Upstream, Session>();

  constructor(store: TokenStore, watchers: CredentialWatchers = {}) {
    this.store = store;
    this.#coordinator = new RefreshCoordinator(store, (message) => watchers.warn?.(message));
    this.#watchers = watchers;
  }

  sessionOf(upstream: Upstream): Session {
    let session = this.#sessions.get(upstream);
    if (session === undefined) {
      session = schemeOf(upstream).openSession({
        store: this.store,
        coordinator: this.#coordinator,
        observe: (request) => this.#watchers.onTokenRequest?.(upstream, request),
      });
      this.#sessions.set(upstream, session);
    }
    return session;
  }

  /**
   * Call it before the process ends: the response to a refresh may hold the only copy of a login.
   * It says whether every token is stored.
   */
  close(): Promise<boolean> {
    return this.#coordinator.close();
  }
}
