import { findHeader } from "./headers.js";
import type { Pair } from "./message.js";

export const FORM_TYPE = "application/x-www-form-urlencoded";

/** Returns the Content-Type without its parameters, in lower case; empty when there is none. */
export function mediaTypeOf(headers: readonly Pair[]): string {
  const contentType = findHeader(headers, "content-type");
  return contentType?.split(";", 1)[0]?.trim().toLowerCase() ?? "";
}
