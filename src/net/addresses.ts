import { isIP, isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";

export interface Network {
  readonly address: string;
  readonly prefixLength: number;
}

const NAMED_NETWORKS = new Map([
  ["loopback", ["127.0.0.0/8", "::1"]],
  ["private", ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]],
  ["link-local", ["169.254.0.0/16", "fe80::/10"]],
]);

/**
 * Reads an address, a prefix, an address with a netmask, the leading octets of an IPv4 network,
 * or a name. It is stricter than `ipaddr.js`, to which `192.168.1` is 192.168.0.1 and `010` is 8.
 */
export function parseNetworks(rule: string): Network[] | undefined {
  const named = NAMED_NETWORKS.get(rule.toLowerCase());
  if (named) return named.flatMap((each) => parseNetworks(each) ?? []);
  const [written = "", suffix, ...extra] = rule.split("/");
  const whole = completeAddress(written);
  if (whole === undefined || extra.length > 0) return undefined;
  const prefixLength = suffix === undefined ? whole.prefixLength : parsePrefixLength(suffix);
  if (prefixLength === undefined || prefixLength > (isIPv4(whole.address) ? 32 : 128)) {
    return undefined;
  }
  const address = plainAddress(whole.address);
  const isMapped = isIPv6(whole.address) && isIPv4(address);
  if (isMapped && prefixLength < 96) return undefined;
  return [{ address, prefixLength: isMapped ? prefixLength - 96 : prefixLength }];
}

function completeAddress(written: string): Network | undefined {
  if (isIPv6(written)) return { address: written, prefixLength: 128 };
  const octets = written.replace(/\.$/, "").split(".");
  const address = [...octets, "0", "0", "0"].slice(0, Math.max(4, octets.length)).join(".");
  return isIPv4(address) ? { address, prefixLength: octets.length * 8 } : undefined;
}

function parsePrefixLength(suffix: string): number | undefined {
  if (/^\d{1,3}$/.test(suffix)) return Number(suffix);
  if (!isIPv4(suffix)) return undefined;
  return ipaddr.IPv4.parse(suffix).prefixLengthFromSubnetMask() ?? undefined;
}

export function isInNetworks(address: string, networks: readonly Network[]): boolean {
  if (!isIP(address)) return false;
  const peer = ipaddr.parse(plainAddress(address));
  return networks.some((network) => {
    const base = ipaddr.parse(network.address);
    return base.kind() === peer.kind() && peer.match(base, network.prefixLength);
  });
}

/**
 * Returns an IP address without its zone, and an IPv4-mapped address as the IPv4 address that it
 * stands for.
 */
export function plainAddress(address: string): string {
  return ipaddr.process(address.replace(/%.*/, "")).toString();
}

export function isLoopback(hostname: string): boolean {
  if (!isIP(hostname)) return /^localhost\.?$/i.test(hostname);
  return ipaddr.parse(plainAddress(hostname)).range() === "loopback";
}

/** Tells whether a connection to this address or name stays on this machine. */
export function isThisMachine(hostname: string): boolean {
  return isLoopback(hostname) || isWildcard(hostname) || /\.localhost\.?$/i.test(hostname);
}

export function isWildcard(hostname: string): boolean {
  return isIP(hostname) !== 0 && ["0.0.0.0", "::"].includes(plainAddress(hostname));
}

/**
 * Tells whether a Host header names this machine in a way that no other site's DNS can: a page that
 * rebinds its own name to 127.0.0.1 still sends that name.
 */
export function isTrustedHost(host: string, listedNames: readonly string[]): boolean {
  const name = /^(?:\[([^\]]*)\]|([^:]*?)\.?)(?::\d*)?$/.exec(host.toLowerCase());
  const hostname = name?.[1] ?? name?.[2] ?? "";
  return hostname === "localhost" || isIP(hostname) !== 0 || listedNames.includes(hostname);
}
