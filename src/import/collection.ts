/** What every format is read into. Its text may hold `{{variables}}`. */

import type { SchemeKind } from "../config/scheme-kinds.js";
import type { Pair } from "../http/message.js";

export type Variables = ReadonlyMap<string, string>;

/** Names with values, in order. A name may occur more than once. */
export type Pairs = readonly Pair[];

/** By the names of the config, with a dot for one inside another, as in `callback.url`. */
export type Settings = Readonly<Record<string, string | string[] | boolean | undefined>>;

export interface OAuth {
  readonly scheme: SchemeKind;
  readonly settings: Settings;
  /** Laid over the settings for a request that sends a form. */
  readonly formSettings?: Settings;
  /** If set, only URLs that hold one of these texts, separated by commas, are signed. */
  readonly appliesTo?: string;
  /** Whether the settings describe the API, and are not ones that a client has used. */
  readonly isDescription?: boolean;
  /** What the user should know if an upstream comes of it. */
  readonly notes?: readonly string[];
}

/** Any other kind goes by its name, such as `digest`. */
export interface OtherAuth {
  readonly other: string;
  /** The user name and the password of `basic`. On a token request, they are the client's. */
  readonly basic?: readonly [user: string, password: string];
}

export type Auth = OAuth | OtherAuth;

export const NO_AUTH: Auth = { other: "no" };

export interface Environment {
  readonly name: string;
  readonly variables: Variables;
}

/** A collection, a folder, or with a `url` a request. What it sets holds for all inside it. */
export interface Item {
  readonly name?: string;
  /** Identifies a request whose response other requests refer to. */
  readonly id?: string;
  readonly method?: string;
  readonly url?: string;
  /** Parameters that are kept apart from the URL. */
  readonly query?: Pairs;
  readonly headers?: Pairs;
  /** The fields of a form, or the text of any other body. */
  readonly body?: Pairs | string;
  readonly sendsForm?: boolean;
  /** Undefined inherits. */
  readonly auth?: Auth;
  /** Variables that yield to an environment's. */
  readonly defaults?: Variables;
  /** To choose one from. */
  readonly environments?: readonly Environment[];
  /** Variables that win over an environment's. */
  readonly overrides?: Variables;
  /** The code of each script. It is searched, and never run. */
  readonly scripts?: readonly string[];
  /** Variables that are set from the response without a script, each with its expression. */
  readonly outputs?: Pairs;
  readonly children?: readonly Item[];
}

export interface Collection extends Item {
  /** Such as "a Postman collection". */
  readonly format: string;
  /** Where its relative paths start, if not beside the imported file. */
  readonly folder?: string;
  /** What the reader could not take. */
  readonly notes?: readonly string[];
}

/** What cannot be imported. The message names the cause and the fix, and quotes no secret. */
export class ImportError extends Error {}

/** Starts the name of a variable that stands for what a kind of file never holds. */
export const NOT_HELD = "not held: ";

/** Stands for a value that is needed, and that the file leaves empty. */
export const LEFT_EMPTY = "{{left empty}}";
