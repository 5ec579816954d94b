import type { Socket } from "node:net";
import { isClosedByPeer } from "../failure/failure.js";

type Done = (error?: Error | null) => void;

/**
 * Makes a socket read its response before it reports a write error. A server that refuses an upload
 * often responds and closes without reading it. Node would destroy the socket at the next write,
 * with that response unread, so such an error waits for the reading.
 */
export function readPastWriteErrors<Connection extends Socket>(socket: Connection): Connection {
  const patiently =
    (done: Done): Done =>
    (error) => {
      if (!error || !isClosedByPeer(error) || socket.readableEnded) done(error);
      else socket.once("end", () => done(error));
    };
  const { _write: write, _writev: writeMany } = socket;
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, patiently(done));
  socket._writev = (chunks, done) => writeMany?.call(socket, chunks, patiently(done));
  return socket;
}
