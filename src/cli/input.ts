import { createReadStream } from "node:fs";
import { MEBIBYTE } from "../config/schema/values.js";
import { errorCode } from "../platform/errors.js";
import { UsageError } from "./usage-error.js";

/** Reads a file that the user names, and gives up once it passes the limit. `-` is standard input. */
export async function readInput(path: string, maxMebibytes = Infinity): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > maxMebibytes * MEBIBYTE) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw new UsageError(`Cannot read ${path} (${errorCode(error)}). Check the path.`);
  }
  if (size <= maxMebibytes * MEBIBYTE) return Buffer.concat(chunks);
  throw new UsageError(
    `${path === "-" ? "The input" : path} is over the limit of ${maxMebibytes} MiB. Give only the part that matters.`,
  );
}
