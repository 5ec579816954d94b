/** Puts the parts together. They do not import one another, so they meet here. */

import { resolve } from "node:path";
import { CredentialSource } from "./auth/credential-source.js";
import { canShareSession } from "./auth/same-session.js";
import type { Session } from "./auth/scheme.js";
import { schemeOf } from "./auth/schemes.js";
import { TokenStore } from "./auth/store/store.js";
import { incompleteState } from "./config/incomplete.js";
import type { ConfigSource } from "./config/load.js";
import type { ConfigSettings } from "./config/schema/config.js";
import type { Upstream } from "./config/types.js";
import { leaveLink } from "./dashboard/access/running.js";
import { keptToken } from "./dashboard/access/token.js";
import type { UpstreamInfo } from "./dashboard/api-types.js";
import { Dashboard } from "./dashboard/server.js";
import { backendOf } from "./dashboard-backend.js";
import { tokenTransaction } from "./diagnosis/own-transaction.js";
import { diagnose } from "./diagnosis/refusal/diagnose.js";
import { LocalAuthority } from "./keys/local-authority.js";
import { LiveConfig } from "./live-config.js";
import { errorMessage } from "./platform/errors.js";
import { printable } from "./platform/escape.js";
import { type ProxyParts, SigningProxy } from "./proxy/proxy.js";
import { defaultStateFolder } from "./state/folder.js";
import { History } from "./traffic/history/history.js";
import { type Logger, SILENT } from "./traffic/log.js";
import { Recorder, type TrafficObserver } from "./traffic/recorder.js";

export interface ProxyOptions {
  /** The path of a config file, which is then watched, or the settings themselves. */
  readonly config: string | ConfigSettings;
  /** Where the CA and stored tokens are. By default, where the commands keep them. */
  readonly stateDir?: string | undefined;
  /** A pino logger, or one like it. By default nothing is logged. */
  readonly logger?: Logger | undefined;
}

export interface RunningProxy {
  /** The main port, such as `http://127.0.0.1:8484`. */
  readonly url: string;
  /** The port that `listen.interceptPort` opened at the start. */
  readonly interceptPort?: number | undefined;
  /** The dashboard's link, with the token if that was generated. */
  readonly dashboardUrl: string | undefined;
  /** Returns the upstreams of the config in effect, with their local addresses. */
  upstreams(): UpstreamInfo[];
  /** Returns the CA's certificate as PEM, for clients that use CONNECT. It is made on first use. */
  caCertificate(): Promise<string>;
  /** Stops accepting, and waits up to `limits.drainMs` for the requests under way. */
  close(): Promise<void>;
}

/** Starts a proxy, and its dashboard unless the config switches that off. */
export async function startProxy({
  config,
  stateDir,
  logger,
}: ProxyOptions): Promise<RunningProxy> {
  const source =
    typeof config === "string" ? { file: config } : { name: "config", settings: config };
  const { accessToken: _, ...proxy } = await start(source, { stateDir, logger });
  return proxy;
}

/** @internal */
interface StartOptions extends Omit<ProxyOptions, "config">, Pick<ProxyParts, "holdsToken"> {
  readonly observer?: TrafficObserver;
}

/** @internal */
export async function start(
  source: ConfigSource,
  { stateDir = defaultStateFolder(), logger = SILENT, holdsToken, observer }: StartOptions,
): Promise<RunningProxy & { readonly accessToken: string | undefined }> {
  const live = new LiveConfig({ ...source, allowsIncomplete: true }, logger);
  const settings = live.current.dashboard;
  const token = settings && (settings.token ?? (await keptToken(stateDir)));
  const history = new History({
    count: settings?.history ?? 1,
    bytes: settings?.historyBytes ?? 0,
    bodyBytes: settings?.bodyBytes ?? 0,
  });
  const recorder = new Recorder(history, logger, diagnose, observer);
  const credentials = new CredentialSource(new TokenStore(stateDir), {
    onTokenRequest: (upstream, made) => {
      const transaction = tokenTransaction(upstream, made);
      recorder.begin(transaction);
      recorder.finish(transaction);
    },
    warn: (message) => logger.warn({ event: "token_store" }, printable(message)),
  });
  const authority = new LocalAuthority(stateDir);
  const proxy = await SigningProxy.start(live.current, {
    credentials,
    recorder,
    authority,
    logger,
    holdsToken,
  });
  const describe = (upstream: Upstream): UpstreamInfo =>
    describeUpstream(upstream, proxy, credentials.sessionOf(upstream));
  const upstreams = (): UpstreamInfo[] => [...live.current.upstreams.values()].map(describe);
  const backend = backendOf({ source, live, proxy, recorder, credentials, upstreams });
  const dashboard = settings && token ? new Dashboard(settings, token, backend) : undefined;
  let removeLink: (() => Promise<void>) | undefined;

  let closing: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    await live.close();
    dashboard?.close();
    await removeLink?.();
    await proxy.close();
    await credentials.close();
  };
  try {
    if (dashboard) {
      proxy.neighbours.push(await dashboard.listen());
      const configFile = "file" in source ? resolve(source.file) : null;
      removeLink = await leaveLink(stateDir, {
        url: dashboard.url,
        configFile,
        startedAt: Date.now(),
      });
    }
  } catch (error) {
    await close();
    throw error;
  }
  live.watch(async (next, previous) => {
    for (const [name, upstream] of next.upstreams)
      credentials.carryOver(previous.upstreams.get(name), upstream);
    await proxy.apply(next);
    if (next.listen.interceptPort !== previous.listen.interceptPort)
      announceInterceptPort(logger, proxy.interceptPort);
    for (const [name, upstream] of next.upstreams) {
      const before = previous.upstreams.get(name);
      if (!before || hasMoved(before, upstream)) announceUpstream(logger, describe(upstream));
      else if (!canShareSession(before, upstream)) warnOfLogin(logger, describe(upstream));
    }
  });
  return {
    url: proxy.url,
    interceptPort: proxy.interceptPort,
    accessToken: live.current.access.token,
    dashboardUrl: dashboard?.url,
    upstreams,
    caCertificate: () => authority.certificate(),
    close: () => (closing ??= close()),
  };
}

/** @internal */
export function announceInterceptPort(logger: Logger, port: number | undefined): void {
  const message = `Taking TLS for the upstreams' hosts on port ${port}. Clients must trust the certificate that "countersign ca" names.`;
  if (port) logger.info({ event: "intercepting", port }, message);
}

/** @internal */
export function announceUpstream(logger: Logger, info: UpstreamInfo): void {
  const { name, url, localUrl, portUrl, login, notice } = info;
  const addresses = portUrl ? `${localUrl} and ${portUrl}` : localUrl;
  const note = ["login_required", "incomplete"].includes(login.state)
    ? ` (${login.description})`
    : "";
  const fields = { event: "upstream", upstream: name, localUrl, portUrl: portUrl ?? undefined };
  logger.info(fields, `${name}: ${addresses} -> ${url || "?"}${note}`);
  if (notice) logger.warn({ event: "retirement", upstream: name }, `${name}: ${notice}`);
  warnOfLogin(logger, info);
}

function warnOfLogin(logger: Logger, { name, login }: UpstreamInfo): void {
  for (const warning of login.warnings ?? [])
    logger.warn({ event: "login", upstream: name }, printable(`${name}: ${warning}`));
}

function hasMoved(before: Upstream, { url, port, notice, incomplete }: Upstream): boolean {
  if (before.incomplete && !incomplete) return true;
  return before.url !== url || before.port !== port || before.notice !== notice;
}

function describeUpstream(upstream: Upstream, proxy: SigningProxy, session: Session): UpstreamInfo {
  const { localUrl, portUrl = null } = proxy.addressesOf(upstream);
  const { label, hasLogin } = schemeOf(upstream);
  const known = {
    name: upstream.name,
    url: upstream.url,
    localUrl,
    portUrl,
    scheme: upstream.auth.kind,
    method: label,
    hasLogin,
    notice: upstream.notice ?? null,
  };
  const { incomplete } = upstream;
  if (incomplete) {
    return {
      ...known,
      url: incomplete.settings.includes("url") ? "" : upstream.url,
      hasLogin: false,
      notices: [{ level: "error", text: incomplete.message }],
      login: incompleteState(incomplete),
    };
  }
  try {
    const login = session.state();
    const warnings = [login.warnings ?? [], proxy.accounts.warningFor(upstream) ?? []].flat();
    const notices = warnings.map((text) => ({ level: "warning" as const, text }));
    return { ...known, login, ...(notices.length > 0 && { notices }) };
  } catch (error) {
    return { ...known, login: { state: "login_required", description: errorMessage(error) } };
  }
}
