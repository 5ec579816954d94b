import { expect, test } from "vitest";
import { isInNetworks, isTrustedHost, parseNetworks } from "../../src/net/addresses.js";

test.for([
  ["10.1.2.3", "10.1.2.3", "10.1.2.4"],
  ["10.0.0.0/8", "10.255.0.1", "11.0.0.1"],
  ["10.0.0.0/255.0.0.0", "10.255.0.1", "11.0.0.1"],
  ["192.168.1", "192.168.1.200", "192.168.0.1"],
  ["10.0.0.0/8", "::ffff:10.0.0.1", "::ffff:11.0.0.1"],
  ["::ffff:10.0.0.0/104", "10.0.0.1", "11.0.0.1"],
  ["2001:db8::/32", "2001:db8:1::1", "2001:db9::1"],
  ["loopback", "::1", "10.0.0.1"],
  ["private", "172.31.0.1", "172.32.0.1"],
  ["link-local", "fe80::1%eth0", "fec0::1"],
])("the rule %s admits %s and not %s", ([rule, inside, outside]) => {
  const networks = parseNetworks(rule);
  expect([isInNetworks(inside, networks), isInNetworks(outside, networks)]).toEqual([true, false]);
});

test.for([
  "",
  "010.0.0.1",
  "10.0.0.0/33",
  "10.0.0.0/255.0.255.0",
  "1.2.3.4.5",
  "10.0.0.0/8/8",
  "example.com",
])("%j is no rule", (rule) => expect(parseNetworks(rule)).toBeUndefined());

test.for([
  ["LOCALHOST:8484", true],
  ["[::1]:8484", true],
  ["192.168.1.5", true],
  ["proxy.internal:80", true],
  ["localhost.evil.example", false],
  ["127.0.0.1.evil.example", false],
  ["", false],
])("the Host %j is trusted: %s", ([host, expected]) => {
  expect(isTrustedHost(host, ["proxy.internal"])).toBe(expected);
});
