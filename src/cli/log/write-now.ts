import { writeSync } from "node:fs";
import { errorCode } from "../../platform/errors.js";

export type Output = typeof process.stdout | typeof process.stderr;

/** What Node has under a terminal, a pipe or a socket, and not under a file. */
interface Handle {
  setBlocking?(blocks: boolean): void;
}

/**
 * Writes what `output` takes at once, and gives the number of bytes. A write that waited would stop
 * the event loop, or, on another thread, keep the process from ever ending.
 */
export function writeNow(output: Output, bytes: Buffer): number {
  const handle: Handle | undefined = Reflect.get(output, "_handle");
  // Each time, since a child process that inherits the descriptor makes it block again.
  handle?.setBlocking?.(false);
  try {
    return handle && process.platform === "win32"
      ? handOver(output, bytes)
      : writeSync(output.fd, bytes);
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return 0;
    throw error;
  } finally {
    // The other writers to these, such as the command of `run`, expect them to block.
    if (output.isTTY || output === process.stderr) handle?.setBlocking?.(true);
  }
}

/**
 * Passes bytes to an output stream, and returns how many it took. Windows has no write that fails
 * in place of waiting, so Node's stream gets one at a time.
 */
function handOver(output: Output, bytes: Buffer): number {
  if (output.errored) throw output.errored;
  if (output.writableLength > 0) return 0;
  // The failure is thrown at the next write.
  output.write(bytes, (error) => error && output.once("error", () => {}));
  return bytes.length;
}
