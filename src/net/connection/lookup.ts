/** Finding a host's addresses, also while the hosts file sends its name to the intercept port. */
import dns from "node:dns";
import { readFile } from "node:fs/promises";
import { isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { isLoopback, isThisMachine, isWildcard, plainAddress } from "../addresses.js";
import type { Endpoint } from "../endpoint.js";
import { NetworkFailure } from "../failure/failure.js";
import type { Interception, Transport } from "./transport.js";

/** The DNS servers behind systemd-resolved, whose own server also serves the hosts file. */
const SYSTEMD_SERVERS = "/run/systemd/resolve/resolv.conf";

/** Returns a host's addresses as the system finds them, with the hosts file. */
export async function askSystem(hostname: string): Promise<string[]> {
  if (isIP(hostname)) return [hostname];
  // As in Node, since Windows would not find localhost with this hint while it is offline.
  const hints = process.platform === "win32" ? 0 : dns.ADDRCONFIG;
  const found = await new Promise<dns.LookupAddress[]>((resolve, reject) =>
    dns.lookup(hostname, { all: true, hints }, (error, all) =>
      error ? reject(error) : resolve(all),
    ),
  );
  return found.map(({ address }) => address);
}

/** Returns the addresses that a transport may connect to for a host. */
export async function findAddresses(
  destination: Endpoint,
  { interception, refusesLoopback, endpoint }: Transport = {},
  isConnectTo = false,
): Promise<string[]> {
  const found = await (interception
    ? findRealAddresses(destination, interception, isConnectTo)
    : askSystem(destination.hostname));
  const isConfigured = isConnectTo || destination.hostname === endpoint?.hostname;
  if (!refusesLoopback || isConfigured || !found.some(isThisMachine)) return found;
  throw new NetworkFailure(
    "upstream_unreachable",
    `${destination.host} is this machine, where a remote API may not send Countersign. If that is meant, set oauth2.issuer.`,
  );
}

/**
 * Returns a host's addresses that do not lead to the intercept port. DNS is asked first, and the
 * system about a name that DNS does not know. The name in `connectTo` starts with the system.
 */
async function findRealAddresses(
  { host, hostname, port }: Endpoint,
  interception: Interception,
  isConnectTo: boolean,
): Promise<string[]> {
  for (const ask of isConnectTo ? [askSystem, askDns] : [askDns, askSystem]) {
    const found = await ask(hostname, interception.host);
    const real = found.filter(
      (address) => port !== interception.port || !isListenAddress(address, interception.host),
    );
    if (real.length > 0) return real;
  }
  throw new NetworkFailure(
    "proxy_loop",
    `${host} leads to Countersign's own "listen.interceptPort", and DNS gave no other address for it. Check DNS, or set "connectTo" to the provider's real address.`,
  );
}

async function askDns(hostname: string, listenHost: string): Promise<string[]> {
  if (isIP(hostname) || /(?:^|\.)localhost\.?$/.test(hostname)) return [];
  const found = await query(hostname);
  if (!found.some((address) => isListenAddress(address, listenHost))) return found;
  const settings = await readFile(SYSTEMD_SERVERS, "utf8").catch(() => "");
  const servers = settings.match(/(?<=^nameserver )\S+/gm)?.filter((server) => isIP(server));
  return servers?.length ? query(hostname, servers) : found;
}

/** Returns the A and AAAA records, or none if DNS fails. A new resolver follows network changes. */
async function query(hostname: string, servers?: readonly string[]): Promise<string[]> {
  const resolver = new dns.promises.Resolver({ timeout: 2000, tries: 2 });
  if (servers) resolver.setServers(servers);
  const asked = [resolver.resolve4(hostname), resolver.resolve6(hostname)];
  return (await Promise.all(asked.map((records) => records.catch(() => [])))).flat();
}

/**
 * Tells whether a listener on `listenHost` gets the connections to `address`. It may be in another
 * process.
 */
function isListenAddress(address: string, listenHost: string): boolean {
  const plain = plainAddress(address);
  if (listenHost === "127.0.0.1" || listenHost === "localhost")
    return plain === "127.0.0.1" || plain === "::1" || isWildcard(plain);
  if (!isWildcard(listenHost)) return isIP(listenHost) !== 0 && plain === plainAddress(listenHost);
  const own = Object.values(networkInterfaces()).flat();
  return isLoopback(plain) || isWildcard(plain) || own.some((each) => each?.address === plain);
}
