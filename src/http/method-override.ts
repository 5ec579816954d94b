import type { ByteString } from "./encoding.js";
import { decodeForm } from "./form.js";
import type { WireRequest } from "./message.js";
import { splitPhpName } from "./php-name.js";
import { SAFE_METHODS } from "./safe-methods.js";

type RequestHead = Pick<WireRequest, "method" | "headers">;

/** CGI makes no difference between a hyphen and an underscore. */
const OVERRIDE_HEADER = /^x[_-](?:http[_-]method(?:[_-]override)?|method[_-]override)$/i;

/**
 * Returns each method that a server could take the request for. Many frameworks let a header or
 * `_method` stand in.
 */
export function possibleMethods(
  { method, headers }: RequestHead,
  query: ByteString = "",
): string[] {
  const inHeaders = headers
    .filter(([name]) => OVERRIDE_HEADER.test(name))
    .map(([, value]) => value);
  // Frameworks differ on which of several counts, so each field is read alone, as PHP would name it.
  const inQuery = decodeForm(query)
    .filter(([name]) => splitPhpName(name)?.join("[") === "_method")
    .map(([, value]) => value);
  return [method, ...inHeaders, ...inQuery].map((each) => each.toUpperCase());
}

/** Returns a method that is not safe, if a server could take the request for one. */
export function findUnsafeMethod(request: RequestHead, query?: ByteString): string | undefined {
  return possibleMethods(request, query).find((method) => !SAFE_METHODS.has(method));
}
