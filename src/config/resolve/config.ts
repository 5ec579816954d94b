import { withoutBrackets } from "../../http/url.js";
import {
  type ConfigInput,
  configSchema,
  dashboardSchema,
  limitsSchema,
  listenSchema,
} from "../schema/config.js";
import { withDefaults } from "../schema/setting.js";
import { MEBIBYTE } from "../schema/values.js";
import type { Config, DashboardSettings, Limits, ListenSettings, Upstream } from "../types.js";
import { isUnguarded, resolveAccess, UNGUARDED } from "./access.js";
import type { Section } from "./section.js";
import { type CertificateFiles, readIdentity } from "./tls.js";
import { resolveUpstream } from "./upstream.js";

/** Fills in defaults, reads files, and checks the settings against one another. */
export function resolveConfig(
  input: ConfigInput,
  upstreamOrder: readonly string[],
  section: Section,
): Omit<Config, "warnings"> {
  const listen = resolveListener(withDefaults(listenSchema, input.listen), section.at("listen"));
  const access = resolveAccess(input.access, section.at("access"));
  const guardIsFaulty = ["allow", "token"].some((key) => section.at("access", key).hasProblem);
  if (isUnguarded(listen.host, access) && !guardIsFaulty) {
    section.at("listen", "host").problem(UNGUARDED);
  }

  const upstreams = new Map<string, Upstream>();
  for (const name of upstreamOrder) {
    const settings = Object.hasOwn(input.upstreams, name) ? input.upstreams[name] : undefined;
    const upstream =
      settings && resolveUpstream(name, settings, input.upstreams, section.at("upstreams", name));
    if (upstream) upstreams.set(name, withInterception(upstream, listen));
  }

  const config = {
    ...withDefaults(configSchema, input),
    listen,
    dashboard: resolveDashboard(input.dashboard, section.at("dashboard")),
    access,
    limits: resolveLimits(input.limits, section.at("limits")),
    upstreams,
  };
  checkPortsDiffer(config, section);
  return config;
}

/** Tells an upstream's connections that the hosts file may send its names to the intercept port. */
function withInterception(
  upstream: Upstream,
  { host, interceptPort: port }: ListenSettings,
): Upstream {
  if (port === undefined) return upstream;
  return { ...upstream, transport: { ...upstream.transport, interception: { host, port } } };
}

function resolveListener<Settings extends { host: string; tls?: CertificateFiles }>(
  { host, tls, ...carried }: Settings,
  section: Section,
) {
  return {
    ...carried,
    host: withoutBrackets(host).toLowerCase(),
    tls: tls && readIdentity(tls, section.at("tls")),
  };
}

function resolveDashboard(
  input: ConfigInput["dashboard"] = {},
  section: Section,
): DashboardSettings | undefined {
  if (input === false) return undefined;
  const settings = withDefaults(dashboardSchema, input);
  return {
    ...resolveListener(settings, section),
    portIsDefault: input.port === undefined,
    historyBytes: settings.historyBytes ?? Math.max(64 * MEBIBYTE, 4 * settings.bodyBytes),
  };
}

function resolveLimits(input: ConfigInput["limits"], section: Section): Limits {
  const limits = withDefaults(limitsSchema, input);
  const { bufferedBodyBytes, totalBufferedBytes = 4 * bufferedBodyBytes } = limits;
  if (totalBufferedBytes < bufferedBodyBytes) {
    const message = `This is less than one body may take (${bufferedBodyBytes}). Raise it, or lower bufferedBodyBytes.`;
    section.at("totalBufferedBytes").problem(message);
  }
  return { ...limits, totalBufferedBytes };
}

function checkPortsDiffer(config: Omit<Config, "warnings">, section: Section): void {
  const owners = new Map<number, string>();
  const claim = (port: number | undefined, ...path: string[]): void => {
    if (!port) return;
    const owner = owners.get(port);
    if (owner) section.at(...path).problem(`${owner} has port ${port} too. Choose another.`);
    else owners.set(port, path.join(".").replace(/\.port$/, ""));
  };
  claim(config.listen.port, "listen", "port");
  claim(config.listen.interceptPort, "listen", "interceptPort");
  claim(config.dashboard?.port, "dashboard", "port");
  for (const { name, port } of config.upstreams.values()) claim(port, "upstreams", name, "port");
}
