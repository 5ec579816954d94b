import { isUtf8 } from "node:buffer";
import { errorCode, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from "./errors.js";

/** Returns why a file could not be opened or read, with the fix. */
export function cannotRead(path: string, error: unknown): string {
  const advice = isOutOfDescriptors(error)
    ? OUT_OF_DESCRIPTORS
    : "Check that it is a file, and its permissions.";
  return `Cannot read ${path} (${errorCode(error)}). ${advice}`;
}

/**
 * Decodes a file as editors and PowerShell save it: UTF-8 or UTF-16, with or without a mark. For
 * any other bytes it throws, with a message that names the file and the fix.
 */
export function decodeFile(
  bytes: Buffer,
  name: string,
  toError: (message: string) => Error = Error,
): string {
  const encoding = detectEncoding(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    if (encoding === "utf-8" && !isBinary(bytes)) {
      throw toError(
        `Line ${firstInvalidLine(bytes)} of ${name} is not valid UTF-8; it may be in a Windows code page. Save the file as UTF-8.`,
      );
    }
  }
  if (isBinary(bytes))
    throw toError(`${name} is a binary file, and text is needed here. Name another file.`);
  throw toError(`${name} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`);
}

/** Encodes text as `original` was: in the same encoding, and with a mark if that had one. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = detectEncoding(original);
  const encode = (part: string): Buffer => {
    if (encoding === "utf-8") return Buffer.from(part);
    const bytes = Buffer.from(part, "utf16le");
    return encoding === "utf-16be" ? bytes.swap16() : bytes;
  };
  const mark = encode("\ufeff");
  return encode(original.subarray(0, mark.length).equals(mark) ? `\ufeff${text}` : text);
}

/** Returns the line end that a text uses. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? "\n";
}

export function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

function detectEncoding([first, second]: Buffer): string {
  // Without a mark, the zero byte of a leading ASCII character shows the byte order.
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** Returns whether bytes hold control characters that no text has. UTF-16 and UTF-32 text has zeros. */
function isBinary(bytes: Buffer): boolean {
  return bytes.subarray(0, 64).some((byte) => byte > 0 && byte < 8);
}

function firstInvalidLine(bytes: Buffer): number {
  const lines = bytes.toString("latin1").split("\n");
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, "latin1"))) + 1;
}
