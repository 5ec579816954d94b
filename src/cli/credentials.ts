import { constants } from "node:os";
import type { CredentialWatchers } from "../auth/credential-source.js";
import { CredentialSource } from "../auth/credential-source.js";
import { TokenStore } from "../auth/store/store.js";
import { StateError } from "../state/errors.js";
import { defaultStateFolder } from "../state/folder.js";
import { note } from "./output.js";
import { stopRequested } from "./stop-signals.js";

export function openCredentials(watchers: CredentialWatchers = {}): CredentialSource {
  return new CredentialSource(new TokenStore(defaultStateFolder()), { warn: note, ...watchers });
}

/**
 * Runs a command that may spend a token. Not even Ctrl-C ends it before the provider's response is
 * stored.
 */
export async function withCredentials<T>(
  work: (source: CredentialSource) => Promise<T>,
  watchers?: CredentialWatchers,
): Promise<T> {
  const source = openCredentials(watchers);
  stopRequested().then(async (signal) => {
    await source.close();
    process.exit(128 + constants.signals[signal]);
  });
  let result: T;
  let isStored: boolean;
  try {
    result = await work(source);
  } finally {
    isStored = await source.close();
  }
  if (isStored) return result;
  throw new StateError("Make the state folder writable, and run this again.");
}
