/** What every format is read into. Its text may hold `{{variables}}`. */

export type Variables = ReadonlyMap<string, string>;

export type OAuthVersion = "oauth1" | "oauth2";

/** By the names of the config, with a dot for one inside another, as in `callback.url`. */
export type Settings = Readonly<Record<string, string | boolean | undefined>>;

export interface OAuth {
  readonly scheme: OAuthVersion;
  readonly settings: Settings;
  /** Laid over the settings for a request that sends a form. */
  readonly formSettings?: Settings;
  /** If set, only URLs that hold one of these texts, separated by commas, are signed. */
  readonly appliesTo?: string;
  /** What the user should know if an upstream comes of it. */
  readonly notes?: readonly string[];
}

/** Any other kind goes by its name, such as `bearer`. */
export type Auth = OAuth | { readonly other: string };

export const NO_AUTH: Auth = { other: "no" };

export interface Environment {
  readonly name: string;
  readonly variables: Variables;
}

/** A collection, a folder, or with a `url` a request. What it sets holds for all inside it. */
export interface Item {
  readonly url?: string;
  readonly sendsForm?: boolean;
  /** Undefined inherits. */
  readonly auth?: Auth;
  /** Variables that yield to an environment's. */
  readonly defaults?: Variables;
  /** To choose one from. */
  readonly environments?: readonly Environment[];
  /** Variables that win over an environment's. */
  readonly overrides?: Variables;
  readonly scripts?: number;
  readonly children?: readonly Item[];
}

export interface Collection extends Item {
  /** Such as "a Postman collection". */
  readonly format: string;
  readonly name: string | undefined;
  /** Where its relative paths start, if not beside the imported file. */
  readonly folder?: string;
}

/** What cannot be imported. The message names the cause and the fix, and quotes no secret. */
export class ImportError extends Error {}

/** Starts the name of a variable that stands for what a kind of file never holds. */
export const NOT_HELD = "not held: ";
