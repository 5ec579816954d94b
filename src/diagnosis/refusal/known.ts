/** What is known of providers' refusals, from `config/refusals.json`. */
import { readPackageJson } from "../../platform/package-files.js";

export interface Refusal {
  readonly cause: string;
  /** Values of `oauth_problem`, or of `error`. They also count as words in capitals. */
  readonly problems?: readonly string[];
  /** Patterns for error messages, by the provider that they come from. Each is tried on all. */
  readonly phrases?: Readonly<Record<string, readonly string[]>>;
  /** A pattern that the request's URL must match for the phrases to count. */
  readonly url?: string;
  readonly advice: string;
}

interface Known {
  /** How a failure that comes with the status 200 shows. */
  readonly insideSuccess: {
    /** Names in lower case. */
    readonly headers: readonly string[];
    /** Patterns for how a body starts. */
    readonly starts: readonly string[];
    /** Patterns for the values of JSON members, by their dotted paths. */
    readonly members: Readonly<Record<string, string>>;
  };
  /** The problem that a `code` stands for, in a response that matches the pattern `within`. */
  readonly codes: readonly {
    readonly within: string;
    readonly problems: Readonly<Record<string, string>>;
  }[];
  /** Links that give a site's own address. `apiPath` is a pattern for what follows that. */
  readonly siteLinks: readonly { readonly relation: string; readonly apiPath: string }[];
  /** The first that matches wins. */
  readonly refusals: readonly Refusal[];
}

export const KNOWN = readPackageJson("config/refusals.json") as Known;
