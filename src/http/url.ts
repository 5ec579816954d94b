/** URLs as they stand on the wire. Path and query never pass through `URL`, which rewrites them. */

import type { ByteString } from "./encoding.js";
import { encodeText } from "./encoding.js";
import { SigningError } from "./signing-error.js";

export interface UrlParts {
  /** Scheme and host in lower case, with the port unless it is the scheme's default. */
  readonly origin: string;
  readonly path: ByteString;
  /** Without the question mark; undefined when there is none. */
  readonly query: ByteString | undefined;
}

const HTTP_URL = /^(https?:\/\/[^/?#\\]+)(\/[^?#]*)?(?:\?([^#]*))?(?:#.*)?$/is;
const PLAIN_ORIGIN = /^https?:\/\/[a-z0-9.-]*[a-z]$/;
const CAN_BE_SENT = /^[\x21-\x7e]*$/;
const CANNOT_BE_SENT = /[^\x21-\x7e]+/g;

/** Splits a URL and leaves its path and query alone, but for what no request line can carry. */
export function splitUrl(url: string): UrlParts {
  const [, authority = "", path = "/", query] = HTTP_URL.exec(url) ?? [];
  return {
    origin: PLAIN_ORIGIN.test(authority) ? authority : normalizeOrigin(authority),
    path: escapeUnsendable(path),
    query: query === undefined ? undefined : escapeUnsendable(query),
  };
}

export function escapeUnsendable(text: string): string {
  return CAN_BE_SENT.test(text) ? text : text.replace(CANNOT_BE_SENT, encodeText);
}

function normalizeOrigin(authority: string): string {
  try {
    return new URL(authority).origin;
  } catch {
    throw new SigningError("invalid_request", "The URL must be an absolute http or https URL.");
  }
}

export function splitTarget(target: ByteString): Omit<UrlParts, "origin"> {
  const mark = target.indexOf("?");
  if (mark < 0) return { path: target, query: undefined };
  return { path: target.slice(0, mark), query: target.slice(mark + 1) };
}

/** Returns the path and query, as they stand in the request line. */
export function targetOf({ path, query }: Omit<UrlParts, "origin">): ByteString {
  return query === undefined ? path : `${path}?${query}`;
}

export function urlOf(parts: UrlParts): ByteString {
  return parts.origin + targetOf(parts);
}

/** Tells whether `path` is `basePath` or lies below it, by whole segments. */
export function isWithin(path: ByteString, basePath: ByteString): boolean {
  return (
    path.startsWith(basePath) && (path.length === basePath.length || path[basePath.length] === "/")
  );
}

export function isHttpUrl(value: string): boolean {
  return /^https?:\/\/[^\s/\\?#]+(?:[/?#]\S*)?$/i.test(value) && URL.canParse(value);
}

/**
 * Removes the brackets from a host. A URL puts an IPv6 address in brackets, and a socket takes it
 * without.
 */
export function withoutBrackets(host: string): string {
  return host.replace(/^\[|\]$/g, "");
}
