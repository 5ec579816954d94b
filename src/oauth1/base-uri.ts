import { type ByteString, decodeBytes, encodeBytes } from "../http/encoding.js";
import { isWithin, splitUrl, type UrlParts } from "../http/url.js";
import type { Dialect } from "./options.js";

/** What laminas-uri's `normalizePath` decodes, and what its `encodePath` then escapes. */
const LAMINAS_DECODES = /[\w.~:@&=+$,/;%-]/;
const LAMINAS_ESCAPES = /[^\w.~():@&=+$,/;%-]+|%(?![\dA-F]{2})/gi;

/** How WordPress's API is addressed on a site without pretty permalinks. */
const REST_ROUTE = /(?:^|&)rest_route=/;

/** Returns the base string URI (RFC 5849 section 3.4.1.2), as the provider sees the address. */
export function baseStringUri(url: UrlParts, dialect: Dialect): ByteString {
  let [origin, path] = signedAddress(url, dialect);
  if (dialect.normalizePath) path = normalizeAsLaminas(path);
  // Such a request is for the site's home URL, which WordPress writes without a final slash.
  if (dialect.phpParameters === true && REST_ROUTE.test(url.query ?? ""))
    path = path.replace(/\/$/, "");
  return origin + path;
}

/** Returns the address to sign, with `signUrl` in the place of the address that is really used. */
function signedAddress(
  { origin, path }: UrlParts,
  { signUrl, baseUrl }: Dialect,
): [origin: string, path: ByteString] {
  if (signUrl === undefined) return [origin, path];
  const real = splitUrl(baseUrl ?? origin);
  if (origin !== real.origin) return [origin, path];
  const signed = splitUrl(signUrl);
  const realBase = real.path.replace(/\/$/, "");
  // Token endpoints often share the API's host and lie outside its path.
  if (!isWithin(path, realBase)) return [signed.origin, path];
  return [signed.origin, signed.path.replace(/\/$/, "") + path.slice(realBase.length) || "/"];
}

function normalizeAsLaminas(path: ByteString): ByteString {
  const decoded = path.replace(/%[\dA-F]{2}/gi, (escaped) => {
    const byte = decodeBytes(escaped);
    return LAMINAS_DECODES.test(byte) ? byte : escaped.toUpperCase();
  });
  return decoded.replace(LAMINAS_ESCAPES, encodeBytes);
}
