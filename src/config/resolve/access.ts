import { isLoopback, type Network, parseNetworks } from "../../net/addresses.js";
import { SettingError } from "../problems.js";
import { accessSchema, type ConfigInput } from "../schema/config.js";
import { withDefaults } from "../schema/setting.js";
import type { Access } from "../types.js";
import type { Section } from "./section.js";

export const UNGUARDED =
  "Beyond loopback, anyone who reaches the proxy would act with your credentials. Set access.allow or access.token.";

export function isUnguarded(listenHost: string, { allow, token }: Access): boolean {
  return !isLoopback(listenHost) && allow === undefined && token === undefined;
}

export function resolveAccess(input: ConfigInput["access"], section: Section): Access {
  const { allow = [], origins = [], hosts = [], ...carried } = withDefaults(accessSchema, input);
  return {
    ...carried,
    allow: allow.length > 0 ? section.at("allow").each(allow, readNetworks).flat() : undefined,
    origins: section.at("origins").each(origins, readOrigin),
    hosts: section.at("hosts").each(hosts, readHostname),
  };
}

function readNetworks(rule: string): Network[] {
  const networks = parseNetworks(rule.trim());
  if (networks) return networks;
  throw new SettingError(
    "Use an address, a network such as 10.0.0.0/8, or loopback, private or link-local.",
  );
}

/** Reads an origin. Any scheme is allowed, for the origins of browser extensions. */
function readOrigin(written: string): string {
  if (/^[a-z][a-z\d+.-]*:\/\/[^/*?#@\s]+\/?$/i.test(written) && URL.canParse(written)) {
    const { protocol, host } = new URL(written);
    return `${protocol}//${host}`;
  }
  throw new SettingError(
    "Use one origin, such as http://localhost:3000, with no path or wildcard.",
  );
}

function readHostname(written: string): string {
  const [, hostname] = /^([\w-]+(?:\.[\w-]+)*)\.?(?::\d+)?$/.exec(written) ?? [];
  if (hostname) return hostname.toLowerCase();
  throw new SettingError("Use one host name, such as proxy.internal, with no scheme or wildcard.");
}
