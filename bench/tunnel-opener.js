/** wrk cannot send CONNECT, so this opens a tunnel for each of its connections and then only relays. */
import { request } from "node:http";
import { createServer } from "node:net";

const [port, proxy, authority] = process.argv.slice(2);

createServer({ noDelay: true }, (client) => {
  request(proxy, { method: "CONNECT", path: authority })
    .on("connect", (_response, tunnel) => {
      client.on("error", () => tunnel.destroy()).pipe(tunnel);
      tunnel.on("error", () => client.destroy()).pipe(client);
    })
    .end();
}).listen(port, "127.0.0.1");
