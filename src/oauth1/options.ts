import type { KeyObject } from "node:crypto";

export const SIGNATURE_METHODS = [
  "HMAC-SHA1",
  "HMAC-SHA256",
  "HMAC-SHA512",
  "RSA-SHA1",
  "RSA-SHA256",
  "RSA-SHA512",
  "PLAINTEXT",
] as const;
export const PLACEMENTS = ["header", "query", "body"] as const;
export const SORT_ORDERS = ["rfc", "natural", "unencoded", "top-level"] as const;
export const PHP_READINGS = [true, false, "query", "last"] as const;

export type SignatureMethod = (typeof SIGNATURE_METHODS)[number];
export type Placement = (typeof PLACEMENTS)[number];
export type SortOrder = (typeof SORT_ORDERS)[number];

export const DEFAULT_SIGNATURE_METHOD: SignatureMethod = "HMAC-SHA1";

export interface Secrets {
  readonly consumerSecret?: string | undefined;
  readonly tokenSecret?: string | undefined;
  /** For the RSA methods. `loadPrivateKey` reads one from text or a file. */
  readonly privateKey?: KeyObject | undefined;
}

/** How a provider builds its base string, where that is not the RFC's way. */
export interface Dialect {
  /** `true` hashes a body that is not a form. `"always"` hashes any body, or none, and signs no field. */
  readonly bodyHash?: boolean | "always" | undefined;
  /** Sign as if `baseUrl` were this. */
  readonly signUrl?: string | undefined;
  /** The part of the request's URL that `signUrl` stands for. By default, its origin. */
  readonly baseUrl?: string | undefined;
  readonly sortOrder?: SortOrder | undefined;
  /**
   * `true` signs the parameters as PHP parses them, and a body's fields only on POST. `"query"`
   * parses only the query that way. `"last"` keeps names as written, and signs the last value of each.
   */
  readonly phpParameters?: (typeof PHP_READINGS)[number] | undefined;
  /** Sign the path as Laminas decodes it. */
  readonly normalizePath?: boolean | undefined;
  /** Sign the text fields of a multipart body. */
  readonly signMultipart?: boolean | undefined;
}

export interface SigningOptions extends Secrets, Dialect {
  readonly consumerKey: string;
  /** Leave it out for two-legged requests. An empty one is sent empty. */
  readonly token?: string | undefined;
  readonly signatureMethod?: SignatureMethod | undefined;
  /** `"body"` uses the header for a request that has no form. */
  readonly placement?: Placement | undefined;
  /** `{url}` stands for the signed URL without its query. */
  readonly realm?: string | undefined;
  /** `false` omits `oauth_version`. */
  readonly version?: boolean | undefined;
  readonly clockOffsetSeconds?: number | undefined;
  /** Send `+` in the query as `%20`, and any `=` after a field's first as `%3D`. */
  readonly escapeQuery?: boolean | undefined;
  /** Milliseconds since the epoch, as `Date.now`. */
  readonly clock?: (() => number) | undefined;
  readonly nonce?: (() => string) | undefined;
}
