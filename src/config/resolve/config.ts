import { withoutBrackets } from "../../http/url.js";
import type { ConfigInput } from "../schema/config.js";
import { MEBIBYTE } from "../schema/values.js";
import type { Config, DashboardSettings, Limits, ListenSettings, Upstream } from "../types.js";
import { isUnguarded, resolveAccess, UNGUARDED } from "./access.js";
import type { Section } from "./section.js";
import { readIdentity } from "./tls.js";
import { resolveUpstream } from "./upstream.js";

/** Fills in defaults, reads files, and checks the settings against one another. */
export function resolveConfig(
  input: ConfigInput,
  upstreamOrder: readonly string[],
  section: Section,
): Omit<Config, "warnings"> {
  const listen = resolveListener(input.listen, 8484, section.at("listen"));
  const access = resolveAccess(input.access, section.at("access"));
  const guardIsFaulty = ["allow", "token"].some((key) => section.at("access", key).hasProblem);
  if (isUnguarded(listen.host, access) && !guardIsFaulty) {
    section.at("listen", "host").problem(UNGUARDED);
  }

  const upstreams = new Map<string, Upstream>();
  for (const name of upstreamOrder) {
    const settings = Object.hasOwn(input.upstreams, name) ? input.upstreams[name] : undefined;
    const upstream = settings && resolveUpstream(name, settings, section.at("upstreams", name));
    if (upstream) upstreams.set(name, upstream);
  }

  const config = {
    listen,
    dashboard: resolveDashboard(input.dashboard, section.at("dashboard")),
    access,
    unmatched: input.unmatched,
    limits: resolveLimits(input.limits, section.at("limits")),
    upstreams,
  };
  checkPortsDiffer(config, section);
  return config;
}

function resolveListener(
  { host = "127.0.0.1", port, tls }: ConfigInput["listen"] = {},
  defaultPort: number,
  section: Section,
): ListenSettings {
  return {
    host: withoutBrackets(host).toLowerCase(),
    port: port ?? defaultPort,
    tls: tls && readIdentity(tls, section.at("tls")),
  };
}

function resolveDashboard(
  input: ConfigInput["dashboard"] = {},
  section: Section,
): DashboardSettings | undefined {
  if (input === false) return undefined;
  const { token, history = 1000, bodyBytes = 256 * 1024 } = input;
  const { historyBytes = Math.max(64 * MEBIBYTE, 4 * bodyBytes) } = input;
  return {
    ...resolveListener(input, 8485, section),
    portIsDefault: input.port === undefined,
    token,
    history,
    historyBytes,
    bodyBytes,
  };
}

function resolveLimits(input: ConfigInput["limits"] = {}, section: Section): Limits {
  const { bufferedBodyBytes = 32 * MEBIBYTE, drainMs = 10_000 } = input;
  const { totalBufferedBytes = 4 * bufferedBodyBytes } = input;
  if (totalBufferedBytes < bufferedBodyBytes) {
    const message = `This is less than one body may take (${bufferedBodyBytes}). Raise it, or lower bufferedBodyBytes.`;
    section.at("totalBufferedBytes").problem(message);
  }
  return { bufferedBodyBytes, totalBufferedBytes, drainMs };
}

function checkPortsDiffer(config: Omit<Config, "warnings">, section: Section): void {
  const owners = new Map<number, string>();
  const claim = (port: number | undefined, ...path: string[]): void => {
    if (!port) return;
    const owner = owners.get(port);
    if (owner)
      section.at(...path, "port").problem(`${owner} has port ${port} too. Choose another.`);
    else owners.set(port, path.join("."));
  };
  claim(config.listen.port, "listen");
  claim(config.dashboard?.port, "dashboard");
  for (const { name, port } of config.upstreams.values()) claim(port, "upstreams", name);
}
