/**
 * Decides which entry of the store an upstream uses, and which one it may change. An entry is either
 * a login, which belongs to the config file that made it, or the line of successors of one pasted
 * refresh token, which serves every config that has that paste.
 */
import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { Upstream } from "../../config/types.js";
import { digestOf, isSameIssuer, issuerOf, pasteOf, termsOf } from "./binding.js";
import type { StoredToken, StoreEntry } from "./format.js";

export type Entries = readonly StoreEntry[];

export const NO_TOKEN = { kind: "oauth2", accessToken: "", obtainedAt: 0, expiresAt: 0 } as const;

/**
 * Whose an entry is, in the order in which a config prefers them: its own; an earlier release's;
 * a deleted file's, in a folder of the same name or elsewhere; made from flags; another file's.
 */
const OWNERS = ["own", "unclaimed", "moved", "gone", "fileless", "other"] as const;

export function ownerOf(entry: StoreEntry, { configFile }: Upstream): (typeof OWNERS)[number] {
  if (entry.issuer === undefined) return "unclaimed";
  if (entry.configFile === configFile) return "own";
  if (entry.configFile === undefined) return "fileless";
  if (existsSync(entry.configFile)) return "other";
  const folderOf = (file = ""): string => basename(dirname(file));
  return folderOf(entry.configFile) === folderOf(configFile) ? "moved" : "gone";
}

/** Returns a number that is lower for an entry that a config should use first. */
export function rankOf(entry: StoreEntry, upstream: Upstream): number {
  return OWNERS.indexOf(ownerOf(entry, upstream));
}

/** Every request asks, so the result is kept for as long as the entries stay the same. */
const lastFound = new WeakMap<Upstream, { entries: Entries; login: StoreEntry | undefined }>();

/** Returns the entry whose token an upstream sends. */
export function findLogin(entries: Entries, upstream: Upstream): StoreEntry | undefined {
  const last = lastFound.get(upstream);
  if (last?.entries === entries) return last.login;
  const login = successorOf(chooseLogin(entries, upstream), entries, upstream);
  lastFound.set(upstream, { entries, login });
  return login;
}

function chooseLogin(entries: Entries, upstream: Upstream): StoreEntry | undefined {
  const paste = pasteOf(upstream);
  const logins = usableEntries(entries, upstream);
  if (paste === undefined) {
    const [best, next] = logins;
    // Once the pastes are out of the config, nothing says which of two lines is meant.
    const isAmbiguous =
      best && next && lineOf(best) && ownerOf(best, upstream) === ownerOf(next, upstream);
    return isAmbiguous ? undefined : best;
  }
  const lines = entries.filter((entry) => lineOf(entry) === paste && fits(entry, upstream));
  const line = lines.find((entry) => entry.upstream === upstream.name) ?? lines.find(hasRotated);
  const owners = line && ownerOf(line, upstream) === "own" ? ["own"] : ["own", "moved", "gone"];
  const login = logins.find(
    (entry) => entry.overridesPaste === paste && owners.includes(ownerOf(entry, upstream)),
  );
  return login ?? line;
}

/** Follows a stored refresh token that someone copied into a config, and that has rotated there. */
function successorOf(
  entry: StoreEntry | undefined,
  entries: Entries,
  upstream: Upstream,
): StoreEntry | undefined {
  const digest = entry && refreshDigestOf(entry);
  const others = entries.filter((other) => other !== entry && fits(other, upstream));
  const next = others.find((other) => hasRotated(other) && lineOf(other) === digest);
  return next ? successorOf(next, others, upstream) : entry;
}

/** Returns the entry of a new login. It takes the place of the config's own login, and no other. */
export function loginEntry(entries: Entries, upstream: Upstream, token: StoredToken): StoreEntry {
  const own = entries.find((entry) => isOwnLogin(entry, upstream));
  // A config that has logged out stays so, even if this login has another client or issuer.
  const earlier = entries.findLast(
    (entry) => isNamedFor(entry, upstream) && ownerOf(entry, upstream) === "own" && !lineOf(entry),
  );
  return {
    ...(own ?? { ...newEntry(upstream, token), notFor: earlier?.notFor }),
    terms: termsOf(upstream),
    overridesPaste: pasteOf(upstream),
    credentials: token,
  };
}

export function newEntry(upstream: Upstream, credentials: StoredToken): StoreEntry {
  const { name, endpoint, auth } = upstream;
  const place = { upstream: name, origin: endpoint.origin, client: auth.client };
  return { ...place, ...bindingOf(upstream), credentials };
}

export function withLogin(entries: Entries, upstream: Upstream, token: StoredToken): Entries {
  return withEntry(entries, loginEntry(entries, upstream, token));
}

export function withEntry(entries: Entries, entry: StoreEntry): Entries {
  const index = entries.findIndex((other) => entryKey(other) === entryKey(entry));
  return index < 0 ? [...entries, entry] : entries.with(index, entry);
}

/** Binds an entry of an earlier release to the upstream that uses it. */
export function withAdoption(entries: Entries, upstream: Upstream): Entries {
  const found = findLogin(entries, upstream);
  if (found === undefined || found.issuer) return entries;
  return entries.map((entry) => (entry === found ? { ...entry, ...bindingOf(upstream) } : entry));
}

/** Returns the other config file for which a logout leaves an entry as it is. */
export function keptFor(entry: StoreEntry, upstream: Upstream): string | undefined {
  const isOwnPaste = lineOf(entry) !== undefined && lineOf(entry) === pasteOf(upstream);
  return !isOwnPaste && ownerOf(entry, upstream) === "other" ? entry.configFile : undefined;
}

/** Logs an upstream out, so that it does not go on with another account's login either. */
export function withLogout(entries: Entries, upstream: Upstream): Entries {
  const used = [chooseLogin(entries, upstream), findLogin(entries, upstream)];
  // A registered client can change at any login, so the logins of every client count.
  const others =
    upstream.auth.kind === "oauth2" && upstream.auth.isRegistered
      ? entries.filter((entry) => isNamedFor(entry, upstream) && ownerOf(entry, upstream) !== "own")
      : usableEntries(entries, upstream).filter((entry) => !isOwnLogin(entry, upstream));
  return entries.flatMap((entry) => {
    if (used.includes(entry) && !keptFor(entry, upstream))
      return hasRotated(entry) ? [asEnded(entry)] : [];
    if (!others.includes(entry)) return [entry];
    return [{ ...entry, notFor: [...new Set(entry.notFor).add(upstream.configFile ?? "")] }];
  });
}

/** Returns an entry that shows that the upstream's pasted refresh token must not be sent. */
export function findPasteHolder(entries: Entries, upstream: Upstream): StoreEntry | undefined {
  const paste = pasteOf(upstream);
  return entries.find(
    (entry) => paste && lineOf(entry) === paste && (hasRotated(entry) || !isFrom(entry, upstream)),
  );
}

/** Returns a login that the upstream would use, if its issuer had not changed. */
export function findFormerLogin(entries: Entries, upstream: Upstream): StoreEntry | undefined {
  return entries.findLast(
    (entry) =>
      isNamedFor(entry, upstream) &&
      ownerOf(entry, upstream) === "own" &&
      !isEnded(entry) &&
      !isFrom(entry, upstream),
  );
}

/** Returns the digest of the pasted token that started an entry's line. Earlier releases list it last. */
export function lineOf({ credentials }: StoreEntry): string | undefined {
  return credentials.kind === "oauth2" ? credentials.succeeds?.at(-1) : undefined;
}

export function refreshDigestOf({ credentials: token }: StoreEntry): string | undefined {
  return token.kind === "oauth2" && token.refreshToken ? digestOf(token.refreshToken) : undefined;
}

/** Returns what tells an entry from every other, whatever token it holds. */
export function entryKey(entry: StoreEntry): string {
  const { upstream, origin, client, issuer, configFile, credentials } = entry;
  const parts = [credentials.kind, upstream, origin, client, issuer, configFile, lineOf(entry)];
  return JSON.stringify(parts);
}

/** Checks whether an entry only records that its paste was spent, and then logged out. */
export function isEnded({ credentials }: StoreEntry): boolean {
  return credentials.kind === "oauth2" && !credentials.accessToken && !credentials.refreshToken;
}

/** Checks whether tokens of an entry may go to the upstream's issuer. */
export function isFrom({ issuer }: StoreEntry, upstream: Upstream): boolean {
  return issuer === undefined || isSameIssuer(issuer, issuerOf(upstream));
}

/** Returns the entries that an upstream could use without a paste, the best first. */
function usableEntries(entries: Entries, upstream: Upstream): StoreEntry[] {
  const { auth, configFile = "" } = upstream;
  const { username, password } = auth.kind === "oauth2" ? auth : {};
  const rank = (entry: StoreEntry): number => rankOf(entry, upstream) * 2 + (lineOf(entry) ? 1 : 0);
  // A config that has the password gets its own token.
  const mayBorrow = username === undefined || password === undefined;
  return entries
    .filter((entry) => isNamedFor(entry, upstream) && fits(entry, upstream) && !isEnded(entry))
    .filter((entry) => !entry.notFor?.includes(configFile))
    .filter((entry) => username === undefined || entry.credentials.username === username)
    .filter((entry) => mayBorrow || ["own", "unclaimed"].includes(ownerOf(entry, upstream)))
    .sort((one, other) => rank(one) - rank(other));
}

function isOwnLogin(entry: StoreEntry, upstream: Upstream): boolean {
  const isLogin = isNamedFor(entry, upstream) && fits(entry, upstream) && !lineOf(entry);
  return isLogin && ownerOf(entry, upstream) === "own";
}

function isNamedFor(entry: StoreEntry, { name, auth }: Upstream): boolean {
  return entry.upstream === name && entry.credentials.kind === auth.kind;
}

/** Checks that an entry is for the upstream's API, client and issuer. */
function fits(entry: StoreEntry, upstream: Upstream): boolean {
  const { endpoint, auth } = upstream;
  return (
    entry.origin === endpoint.origin && entry.client === auth.client && isFrom(entry, upstream)
  );
}

/** Checks whether the provider has replaced the pasted token. Until then, each name has its own entry. */
function hasRotated(entry: StoreEntry): boolean {
  const line = lineOf(entry);
  return line !== undefined && refreshDigestOf(entry) !== line;
}

function asEnded(entry: StoreEntry): StoreEntry {
  return { ...entry, credentials: { ...NO_TOKEN, succeeds: [lineOf(entry) ?? ""] } };
}

function bindingOf(upstream: Upstream): Pick<StoreEntry, "issuer" | "configFile" | "terms"> {
  return { issuer: issuerOf(upstream), configFile: upstream.configFile, terms: termsOf(upstream) };
}
