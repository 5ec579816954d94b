/** The token store's file. Every release must open what earlier ones wrote. */
import * as z from "zod";
import { parseObject } from "../../platform/json.js";
import { StateError } from "../../state/errors.js";

const VERSION = 1;

const oauth1Token = z.looseObject({
  kind: z.literal("oauth1"),
  token: z.string(),
  tokenSecret: z.string(),
  extra: z.record(z.string(), z.string()),
  obtainedAt: z.number(),
});

const oauth2Token = z.looseObject({
  kind: z.literal("oauth2"),
  accessToken: z.string(),
  refreshToken: z.string().optional(),
  obtainedAt: z.number(),
  expiresAt: z.number().optional(),
  /** The response gave no lifetime, so `expiresAt` is only when it is renewed. */
  isExpiryAssumed: z.boolean().optional(),
  extra: z.record(z.string(), z.string()).optional(),
  /** Whose password it was given for. */
  username: z.string().optional(),
  /** The private key, as PEM, that its DPoP proofs are signed with. */
  dpopKey: z.string().optional(),
  /** The provider was offered DPoP, and gave a bearer token all the same. */
  isUnbound: z.boolean().optional(),
  /** Digests of the pasted refresh tokens that this one has taken over from. */
  succeeds: z.array(z.string()).optional(),
  /** The provider has called the refresh token invalid. It is kept, in case that was wrong. */
  isRefused: z.boolean().optional(),
});

const entry = z.looseObject({
  upstream: z.string(),
  origin: z.string(),
  /** The consumer key or the client ID. */
  client: z.string(),
  credentials: z.discriminatedUnion("kind", [oauth1Token, oauth2Token]),
});

const storeFile = z.object({ version: z.literal(VERSION), tokens: z.array(entry) });

export type StoreEntry = z.output<typeof entry>;
export type StoredToken = StoreEntry["credentials"];
export type OAuth2Token = z.output<typeof oauth2Token>;

export function parseStore(text: string, path: string): StoreEntry[] {
  const json = parseObject(text);
  const version = json?.version;
  if (typeof version === "number" && version > VERSION) {
    throw new StateError(`${path} was written by a newer Countersign. Upgrade to use it.`);
  }
  const { data } = storeFile.safeParse(json);
  if (data) return data.tokens;
  throw new StateError(
    `The token store ${path} is damaged, and was left as it is. Restore it, or move it away and log in again.`,
  );
}

export function formatStore(tokens: readonly StoreEntry[]): string {
  return `${JSON.stringify({ version: VERSION, tokens }, null, 2)}\n`;
}
