import { expect, test } from "vitest";
import { Listener } from "../../../src/net/server/listen.js";
import { startUpstream, UNRESOLVABLE_HOST } from "../../fixtures/servers.js";

const open = (host, port) => Listener.open({ host, port, setting: '"listen.port"' }, () => {});

test("a port that is taken has its setting named, and a host that is not ours does not", async () => {
  const { port } = await startUpstream();
  await expect(open("127.0.0.1", port)).rejects.toThrow(/in use.*"listen.port"/);
  await expect(open(UNRESOLVABLE_HOST, 0)).rejects.toThrow(/Set the host to an address of this/);
});
