/** A TCP relay that makes a server on loopback seem far away. */
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** Passes on each chunk, and the end, `delayMs` after it arrives or after `notBefore`. */
function delay(from, to, delayMs, notBefore) {
  let queue = Promise.resolve();
  const later = (action) => {
    const due = Math.max(performance.now(), notBefore) + delayMs;
    queue = queue
      .then(() => due > performance.now() && sleep(due - performance.now()))
      .then(action);
  };
  from.on("data", (chunk) => later(() => to.write(chunk)));
  from.on("end", () => later(() => to.end()));
  from.on("error", () => later(() => to.destroy()));
}

/** Starts a relay to `port` on loopback, and returns its own port. */
export async function startDelayingRelay(port, roundTripMs) {
  const options = { noDelay: true, allowHalfOpen: true };
  const relay = createServer(options, (client) => {
    const server = connect({ ...options, host: "127.0.0.1", port });
    // The kernel completes the TCP handshake at once, so the client's first bytes wait it out here.
    const connectedAt = performance.now() + roundTripMs;
    delay(client, server, roundTripMs / 2, connectedAt);
    delay(server, client, roundTripMs / 2, connectedAt);
  });
  await once(relay.listen(0, "127.0.0.1").unref(), "listening");
  return relay.address().port;
}
