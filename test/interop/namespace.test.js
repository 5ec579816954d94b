/** The other suites rely on the namespace to keep their traffic away from real hosts. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { startUpstream } from "../fixtures/servers.js";
import { startNamespace } from "./namespace.js";

test("a namespace has only loopback, its own names, and the servers that are exposed in it", async () => {
  const machineHosts = readFileSync("/etc/hosts", "utf8");
  const { launch, expose } = await startNamespace({
    hosts: { "both.example": "127.0.0.3" },
    dns: { "both.example": "127.0.0.2", "dns.example": "127.0.0.2" },
  });
  const servers = [];
  for (const host of ["127.0.0.2", "127.0.0.3"]) {
    servers.push(await startUpstream(() => ({ body: host })));
    await expose(servers.at(-1), { host, port: 80 });
  }
  const curl = (url) => launch("curl", ["-sS", url]).done;
  const links = JSON.parse((await launch("ip", ["-json", "link", "show", "up"]).done).stdout);

  expect(links.flatMap(({ ifname }) => ifname ?? [])).toEqual(["lo"]);
  expect(await curl("http://dns.example")).toMatchObject({ stdout: "127.0.0.2" });
  expect(await curl("http://both.example")).toMatchObject({ stdout: "127.0.0.3" });
  expect((await curl("http://unknown.example")).stderr).toMatch(/resolve host/);
  expect((await curl(servers[0].url)).stderr).toMatch(/connect/);
  expect(readFileSync("/etc/hosts", "utf8")).toBe(machineHosts);
});
