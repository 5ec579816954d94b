/**
 * Java sends a proxy password only if the app's own code supplies one. So the proxy admits a JVM
 * that has the password among its variables, which Linux lets it see in /proc. Elsewhere it finds
 * no such process, and admits none.
 */
import { readdirSync, readlinkSync } from "node:fs";
import type { Socket } from "node:net";
import { endianness } from "node:os";
import { attempt } from "../../platform/errors.js";
import { readIfPresent } from "./trust.js";

const LOOPBACK = endianness() === "LE" ? "0100007F" : "7F000001";
const MAPPED_PREFIX = `0000000000000000${endianness() === "LE" ? "FFFF0000" : "0000FFFF"}`;

/**
 * Tells whether the other end of a loopback connection is a JVM that was started with `variable`.
 */
export function isJavaWith(variable: string, socket: Socket): boolean {
  const inode = peerInode(socket);
  if (inode === undefined) return false;
  return readdirSync("/proc").some(
    (id) =>
      /^\d+$/.test(id) &&
      readIfPresent(`/proc/${id}/environ`).split("\0").includes(variable) &&
      readIfPresent(`/proc/${id}/maps`).includes("/libjvm.so") &&
      hasOpen(id, `socket:[${inode}]`),
  );
}

/**
 * Finds the inode of the other end of a connection. The columns are in proc_net(5). Java's sockets
 * are IPv6 ones, even for an IPv4 address.
 */
function peerInode({ remoteAddress, remotePort, localPort }: Socket): string | undefined {
  if (remoteAddress !== "127.0.0.1" || !remotePort || !localPort) return undefined;
  const isAt = (address: string | undefined, port: number): boolean =>
    address?.replace(MAPPED_PREFIX, "") ===
    `${LOOPBACK}:${port.toString(16).toUpperCase().padStart(4, "0")}`;
  return ["/proc/net/tcp6", "/proc/net/tcp"]
    .flatMap((table) => readIfPresent(table).split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter(([, from, to]) => isAt(from, remotePort) && isAt(to, localPort))
    .map((columns) => columns[9])
    .find((inode) => inode !== "0");
}

function hasOpen(processId: string, target: string): boolean {
  const folder = `/proc/${processId}/fd`;
  // A process may close a file, or end, at any moment.
  const descriptors = attempt(() => readdirSync(folder)) ?? [];
  return descriptors.some((name) => attempt(() => readlinkSync(`${folder}/${name}`)) === target);
}
