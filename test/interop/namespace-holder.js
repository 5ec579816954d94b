/** Keeps a namespace alive, and opens ports in it. A socket stays there when it is sent to the test. */
import { createServer } from "node:net";

process.on("message", (address) => {
  const server = createServer().on("error", ({ code }) => process.send(code));
  server.listen(address, () => process.send("listening", server, () => server.close()));
});
process.send("ready");
