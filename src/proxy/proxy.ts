import type { Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import type { CredentialSource } from "../auth/credential-source.js";
import { isUnguarded, UNGUARDED } from "../config/resolve/access.js";
import type { Config, ListenSettings, Upstream } from "../config/types.js";
import { UnservedReport } from "../diagnosis/unserved/report.js";
import type { LocalAuthority } from "../keys/local-authority.js";
import { endpointOf } from "../net/endpoint.js";
import { Listener } from "../net/server/listen.js";
import { acceptTls, describeMismatch } from "../net/tls/accept-tls.js";
import type { LocalSide } from "../outgoing/request.js";
import type { Logger } from "../traffic/log.js";
import type { Recorder } from "../traffic/recorder.js";
import type { ReplayRequest } from "../traffic/replay-request.js";
import type { Transaction } from "../traffic/transaction.js";
import type { Door } from "./arrive/entrance.js";
import { acceptIntercepted } from "./arrive/intercept.js";
import { FurtherPorts } from "./arrive/ports.js";
import { replay } from "./arrive/replay.js";
import { ProxyServer } from "./arrive/server.js";
import { BodyHolder } from "./authorize/held-body.js";
import { localSideOf } from "./authorize/local-side.js";
import { type Services, serve } from "./pipeline.js";
import { Accounts } from "./route/accounts.js";
import { createRules, type Rules } from "./rules.js";

export interface ProxyParts {
  readonly credentials: CredentialSource;
  readonly recorder: Recorder;
  readonly authority: LocalAuthority;
  readonly logger: Logger;
  /** Asked about a connection that has sent no access token, or a wrong one. */
  readonly holdsToken?: ((socket: Socket) => boolean) | undefined;
}

/** The proxy's listeners, and the config that is in effect on them. */
export class SigningProxy {
  /** This process's other listeners, to which nothing may be forwarded either. */
  readonly neighbours: Listener[] = [];
  readonly accounts: Accounts;
  readonly #listen: ListenSettings;
  readonly #logger: Logger;
  readonly #authority: LocalAuthority;
  readonly #server: ProxyServer;
  readonly #ports: FurtherPorts;
  readonly #handshaking = new Set<Socket>();
  readonly #holdsToken: ProxyParts["holdsToken"];
  #main: Listener | undefined;
  #rules: Rules;
  #tls: SecureContext | undefined;

  private constructor(config: Config, parts: ProxyParts) {
    const { credentials, recorder, authority, logger } = parts;
    const bodies = new BodyHolder();
    this.accounts = new Accounts(credentials, bodies, logger);
    const services: Services = {
      accounts: this.accounts,
      credentials,
      recorder,
      logger,
      unserved: new UnservedReport(logger),
      bodies,
      contextFor: (hostname) => authority.contextFor(hostname),
      accept: (socket, entrance) => this.#server.accept(socket, entrance),
    };
    this.#holdsToken = parts.holdsToken;
    this.#logger = logger;
    this.#listen = config.listen;
    this.#tls = config.listen.tls && createSecureContext(config.listen.tls);
    this.#rules = this.#rulesFor(config);
    this.#server = new ProxyServer({
      logger,
      rules: () => this.#rules,
      serve: (call) => serve(call, services),
    });
    this.#ports = new FurtherPorts(config.listen.host, async (socket, key) => {
      if (key !== undefined) return this.#accept(socket, { kind: "port", key });
      this.#handshaking.add(socket);
      await acceptIntercepted(socket, this.#rules.interceptedNames, services);
      this.#handshaking.delete(socket);
    });
    this.#authority = authority;
  }

  static async start(config: Config, parts: ProxyParts): Promise<SigningProxy> {
    const proxy = new SigningProxy(config, parts);
    try {
      // The main port comes last, so that its health route responds only once all are open.
      await proxy.#openPorts(config);
      const options = { ...config.listen, setting: '"listen.port" or --port' };
      proxy.#main = await Listener.open(options, (socket) =>
        proxy.#accept(socket, { kind: "main" }),
      );
      return proxy;
    } catch (error) {
      await proxy.close();
      throw error;
    }
  }

  get url(): string {
    return this.#main?.url(this.#tls !== undefined) ?? "";
  }

  get interceptPort(): number | undefined {
    return this.#ports.interceptPort;
  }

  /** Returns an upstream's address by prefix, and by its own port if it has one. */
  addressesOf(upstream: Upstream): { localUrl: string; portUrl: string | undefined } {
    const portUrl = this.#ports.of(upstream)?.url(this.#tls !== undefined);
    return { localUrl: `${this.url}/${upstream.name}`, portUrl };
  }

  /** Puts a config into effect for the requests that follow, or throws and changes nothing. */
  async apply(config: Config): Promise<void> {
    // The file may now say loopback, while the listener stays where it is until a restart.
    if (isUnguarded(this.#listen.host, config.access)) throw new Error(UNGUARDED);
    await this.#openPorts(config);
    this.#rules = this.#rulesFor(config, this.#rules);
    if (this.#tls && config.listen.tls) this.#tls = createSecureContext(config.listen.tls);
  }

  localSideOf(transaction: Transaction): LocalSide {
    return localSideOf(transaction, this.#rules);
  }

  replay(request: ReplayRequest): Promise<Transaction | undefined> {
    return replay(request, endpointOf(this.url), (socket, entrance) =>
      this.#server.accept(socket, entrance),
    );
  }

  /** Stops accepting, and lets the requests under way finish within `limits.drainMs`. */
  async close(): Promise<void> {
    this.#main?.close();
    this.#ports.close();
    for (const socket of this.#handshaking) socket.destroy();
    await this.#server.close(this.#rules.limits.drainMs);
    for (const { agents } of this.#rules.upstreams.all()) agents.destroy();
    this.#rules.passing.retire();
  }

  async #openPorts(config: Config): Promise<void> {
    // An app reads the CA's certificate when it starts, which is before its first handshake.
    if (config.listen.interceptPort !== undefined) await this.#authority.certificate();
    await this.#ports.update(config);
  }

  #rulesFor(config: Config, previous?: Rules): Rules {
    const isLoop = (address: string, port: number, localAddress?: string): boolean =>
      [this.#main, ...this.neighbours, ...this.#ports.all()].some((own) =>
        own?.receives(address, port, localAddress),
      );
    return createRules(config, this.#listen.host, isLoop, previous);
  }

  #accept(socket: Socket, door: Door): void {
    const client = socket.remoteAddress;
    if (client === undefined) {
      socket.destroy();
    } else if (this.#tls === undefined) {
      const holdsToken = this.#holdsToken?.bind(undefined, socket);
      this.#server.accept(socket, { door, client, holdsToken, secure: false });
    } else {
      this.#handshaking.add(socket);
      acceptTls(socket, this.#tls)
        .then((secured) => this.#server.accept(secured, { door, client, secure: true }))
        .catch((error: unknown) => {
          // Scanners and TCP probes fail handshakes all day, so only what has a fix is said.
          const mismatch = describeMismatch(error);
          if (mismatch) this.#logger.warn({ client }, `A TLS handshake failed. ${mismatch}`);
        })
        .finally(() => this.#handshaking.delete(socket));
    }
  }
}
