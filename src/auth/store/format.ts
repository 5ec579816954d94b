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
  /** The fields that a placeholder response repeats with their JSON types. */
  typed: z.record(z.string(), z.unknown()).optional(),
  /** The scope that its grant asked for. A refresh that repeats the scope sends this one. */
  askedScope: z.string().optional(),
  /** The user whose password obtained it. */
  username: z.string().optional(),
  /** The email address or the subject in its ID token. */
  account: z.string().optional(),
  /** The private key, as PEM, that its DPoP proofs are signed with. */
  dpopKey: z.string().optional(),
  /** The provider was offered DPoP, and gave a bearer token all the same. */
  isUnbound: z.boolean().optional(),
  /** The last of these digests is that of the pasted refresh token that this one succeeds. */
  succeeds: z.array(z.string()).optional(),
  /** The provider has called the refresh token invalid. It is kept, in case that was wrong. */
  isRefused: z.boolean().optional(),
});

const issuer = z.looseObject({
  url: z.string().optional(),
  tokenUrl: z.string().optional(),
  /** The API that the issuer was asked for (RFC 8707). */
  resource: z.string().optional(),
  /** The origins that its tokens may be sent to, besides the API. */
  origins: z.array(z.string()),
});

const terms = z.record(z.string(), z.string());

const registeredClient = z.looseObject({
  id: z.string(),
  secret: z.string().optional(),
  auth: z.enum(["none", "basic", "post"]),
  callback: z.string().optional(),
  /** The scopes that it was registered for, if the issuer limits it to them. */
  scope: z.string().optional(),
});

/** What a login found out for a config that leaves out its issuer or its client. */
const pin = z.looseObject({
  issuer: z.string(),
  /** The issuer publishes no metadata, and has its endpoints at the usual paths. */
  isGuessed: z.boolean().optional(),
  hasOfflineAccess: z.boolean().optional(),
  resource: z.string().optional(),
  scope: z.string().optional(),
  client: registeredClient.optional(),
});

const entry = z.looseObject({
  upstream: z.string(),
  origin: z.string(),
  /** The consumer key or the client ID. */
  client: z.string(),
  /** Earlier releases did not write this. The first settings that use such an entry adopt it. */
  issuer: issuer.optional(),
  /** The config file that made it. Flags and the library's settings have none. */
  configFile: z.string().optional(),
  /** The settings, such as the scope, that it was obtained with. */
  terms: terms.optional(),
  /** The digest of the refresh token that was pasted in the config when this login was made. */
  overridesPaste: z.string().optional(),
  /** The digest of the OAuth 1 token that was exchanged for it. */
  exchangedFrom: z.string().optional(),
  /** The config files that have logged out, and so do not use it. "" stands for those without a file. */
  notFor: z.array(z.string()).optional(),
  /** An entry that has this is not a login. See pins.ts. */
  pin: pin.optional(),
  credentials: z.discriminatedUnion("kind", [oauth1Token, oauth2Token]),
});

const storeFile = z.object({ version: z.literal(VERSION), tokens: z.array(entry) });

export type StoreEntry = z.output<typeof entry>;
export type Issuer = z.output<typeof issuer>;
export type Pin = z.output<typeof pin>;
export type RegisteredClient = z.output<typeof registeredClient>;
export type Terms = z.output<typeof terms>;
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
