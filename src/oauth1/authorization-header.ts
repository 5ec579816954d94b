import { decodeBytes, encodeBytes } from "../http/encoding.js";
import { SigningError } from "../http/signing-error.js";
import type { Parameter } from "./parameters.js";

const OAUTH_SCHEME = /^\s*OAuth(?:\s|$)/i;
// The lookbehind lets a match start only where a name does, which keeps the scan linear.
const ATTRIBUTE = /(?<![^\s,])([^\s,="]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^\s,]*))/gs;
const NOT_HEADER_TEXT = /[^\t\x20-\x7e\x80-\xff]/;

export function isOAuthHeader(value: string): boolean {
  return OAUTH_SCHEME.test(value);
}

/** Reads an `Authorization: OAuth` value (RFC 5849 section 3.5.1). The realm is never signed. */
export function parseOAuthHeader(header: string): Parameter[] {
  if (!isOAuthHeader(header)) return [];
  const parameters: Parameter[] = [];
  for (const [, name = "", quoted, bare = ""] of header.matchAll(ATTRIBUTE)) {
    if (name.toLowerCase() === "realm") continue;
    parameters.push({
      name: encodeBytes(decodeBytes(name)),
      value: encodeBytes(decodeBytes(quoted?.replace(/\\(.)/gs, "$1") ?? bare)),
      source: "protocol",
    });
  }
  return parameters;
}

export function formatOAuthHeader(
  parameters: readonly Parameter[],
  realm: string | undefined,
): string {
  let attributes = realm === undefined ? "" : `realm=${quoteRealm(realm)}`;
  for (const { name, value } of parameters) {
    attributes += `${attributes === "" ? "" : ", "}${name}="${value}"`;
  }
  return `OAuth ${attributes}`;
}

/**
 * Quotes a realm for the Authorization header. The realm is a quoted string (RFC 2617 section 1.2),
 * so it is not percent-encoded.
 */
function quoteRealm(realm: string): string {
  if (NOT_HEADER_TEXT.test(realm)) {
    throw new SigningError(
      "invalid_request",
      "The realm has a character that no header can carry.",
    );
  }
  return `"${realm.replace(/["\\]/g, "\\$&")}"`;
}
