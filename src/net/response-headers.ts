import { HEADER_NAME, isNamed, toPairs } from "../http/headers.js";
import type { Pair } from "../http/message.js";
import type { Transport } from "./connection/transport.js";

const CONTROL_BYTES = /[^\t\x20-\x7e\x80-\xff]/g;

/**
 * Returns a response's headers or trailers. What `lenientHttp` let in is fixed, so that it goes no
 * further.
 */
export function responseHeaders(raw: readonly string[], transport: Transport | undefined): Pair[] {
  const headers = toPairs(raw);
  if (!transport?.lenientHttp) return headers;
  // RFC 9112 section 6.3: the chunks decide, and whoever forwards the message removes the length.
  const hasCoding = headers.some((header) => isNamed(header, "transfer-encoding"));
  return (
    headers
      .filter((header) => HEADER_NAME.test(header[0]))
      .filter((header) => !(hasCoding && isNamed(header, "content-length")))
      // RFC 9110 section 5.5.
      .map(([name, value]) => [name, value.replace(CONTROL_BYTES, " ")])
  );
}
