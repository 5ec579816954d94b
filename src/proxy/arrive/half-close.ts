/**
 * A client that has shut its sending side may be waiting for its response, or may have left. TCP
 * shows the difference only to a writer: the second write to a client that has left fails.
 */
import type { Socket } from "node:net";

/** Whatever the response will be, it starts so. */
const START_OF_RESPONSE = "HTTP/1.1 ";
const FIRST_PROBE_MS = 100;

/** A client that stops sending once its response has begun has nearly always left. */
const QUIET_MS = 2000;

/** Keeps the connection for as long as the client seems to be there. */
export function awaitHalfClosed(socket: Socket, hasResponseBegun: boolean): void {
  if (hasResponseBegun) socket.setTimeout(QUIET_MS, () => socket.destroy());
  else probe(socket);
}

/** Sends the start of the response ahead, a byte at a time, and leaves it out when the response comes. */
function probe(socket: Socket): void {
  const { write } = socket;
  let sent = 0;
  const sendNext = (): void => {
    write.call(socket, START_OF_RESPONSE.charAt(sent));
    if (++sent < START_OF_RESPONSE.length)
      timer = setTimeout(sendNext, FIRST_PROBE_MS * 2 ** (sent - 1));
  };
  let timer = setTimeout(sendNext, FIRST_PROBE_MS);
  socket.once("close", () => clearTimeout(timer));
  // Node writes a head as a string.
  socket.write = (head: string, ...rest: unknown[]): boolean => {
    clearTimeout(timer);
    socket.write = write;
    return Reflect.apply(write, socket, [head.slice(sent), ...rest]);
  };
}
