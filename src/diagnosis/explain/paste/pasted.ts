/** What the readers of pasted text have in common. They work on bytes, and touch nothing else. */
import type { ByteString } from "../../../http/encoding.js";
import type { Pair } from "../../../http/message.js";
import { SigningError } from "../../../http/signing-error.js";

/** A request, as far as a paste shows it. */
export interface Pasted {
  readonly method?: string | undefined;
  /** A whole URL, or a path. */
  readonly target?: ByteString | undefined;
  readonly headers: readonly Pair[];
  readonly body?: ByteString | undefined;
  /** Why a body that was sent is not in the paste, as a sentence. */
  readonly bodyMissing?: string | undefined;
  /** The text fields of a multipart body that is not shown as it was sent. */
  readonly multipartFields?: readonly Pair[] | undefined;
  /** The provider's response. */
  readonly status?: number | undefined;
  /** The paste is this base string, and so has no signature. */
  readonly baseString?: string | undefined;
}

/** Undefined if the text is in another format. */
export type Reader = (text: ByteString) => Pasted[] | undefined;

export function unreadable(message: string): SigningError {
  return new SigningError("invalid_request", message);
}

/** Splits a header line. Returns undefined for a line without a name and a colon. */
export function splitHeader(line: ByteString): Pair | undefined {
  const colon = line.indexOf(":", 1);
  return colon < 0 ? undefined : [trim(line.slice(0, colon)), trim(line.slice(colon + 1))];
}

/**
 * Trims ASCII white space. `String.trim` would also take the byte A0, which ends many UTF-8
 * characters.
 */
export function trim(bytes: ByteString): ByteString {
  const isSpace = (index: number): boolean => /[ \t\r\n]/.test(bytes.charAt(index));
  let [start, end] = [0, bytes.length];
  while (isSpace(start)) start++;
  while (end > start && isSpace(end - 1)) end--;
  return bytes.slice(start, end);
}
