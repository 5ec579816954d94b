import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";
import { callback as callbackSchema } from "../../config/schema/callback.js";
import { type WithDefaults, withDefaults } from "../../config/schema/setting.js";
import type { CallbackSettings } from "../../config/types.js";
import { isHttpUrl, splitTarget } from "../../http/url.js";
import { LocalAuthority } from "../../keys/local-authority.js";
import { isLoopback } from "../../net/addresses.js";
import { endpointOf } from "../../net/endpoint.js";
import { createUnboundServer } from "../../net/server/http-server.js";
import { ListenError, Listener } from "../../net/server/listen.js";
import { acceptTls } from "../../net/tls/accept-tls.js";
import { errorMessage } from "../../platform/errors.js";
import { defaultStateFolder } from "../../state/folder.js";
import { TokenError } from "../errors.js";

/** Gives the result of a callback, undefined for one that is not this login's, or throws a denial. */
export type CallbackReader<T> = (parameters: URLSearchParams) => T | undefined;

/** Returns the address to register with the provider. A port of 0 stands for any. */
export function callbackUrl(settings: CallbackSettings = {}): string {
  const { url, https, host, port, path } = withDefaults(callbackSchema, settings);
  return url ?? `${https ? "https" : "http"}://${host}:${port}${path}`;
}

/** Receives the user's browser when the provider sends it back. */
export class CallbackListener {
  readonly #settings: WithDefaults<typeof callbackSchema>;
  readonly #http = createUnboundServer();
  readonly #sockets = new Set<Socket>();
  #listener: Listener | undefined;

  private constructor(settings: CallbackSettings = {}) {
    // An empty text counts as not set.
    this.#settings = withDefaults(callbackSchema, {
      ...settings,
      text: settings.text || undefined,
    });
  }

  /** Runs `work` with a callback, and then closes it. `stateFolder` has the CA. */
  static async during<T>(
    settings: CallbackSettings | undefined,
    stateFolder: string | undefined,
    work: (callback: CallbackListener) => T | Promise<T>,
  ): Promise<T> {
    const callback = new CallbackListener(settings);
    try {
      await callback.#listen(stateFolder);
      return await work(callback);
    } finally {
      callback.#close();
    }
  }

  get url(): string {
    const { url, https, host, path } = this.#settings;
    if (url !== undefined || this.#listener === undefined) return callbackUrl(this.#settings);
    if (host === "localhost") return callbackUrl({ ...this.#settings, port: this.#listener.port });
    return this.#listener.url(https) + path;
  }

  get timeoutMs(): number {
    return this.#settings.timeoutMs;
  }

  get isListening(): boolean {
    return this.#listener !== undefined;
  }

  /** Settles with the first callback that `read` accepts or throws on, once its page is sent. */
  receive<T>(read: CallbackReader<T>): Promise<T> {
    const pathname = URL.parse(this.url)?.pathname;
    const { text } = this.#settings;
    return new Promise((resolve, reject) => {
      this.#http.on("request", (request, response) => {
        const { path, query } = splitTarget(request.url ?? "");
        try {
          const result = path === pathname ? read(new URLSearchParams(query)) : undefined;
          if (result === undefined)
            respond(response, 404, "This is not the login that is waiting.");
          else respond(response, 200, text).once("close", () => resolve(result));
        } catch (error) {
          respond(response, 403, errorMessage(error)).once("close", () => reject(error));
        }
      });
    });
  }

  /** Starts to listen, if the address is on loopback. */
  async #listen(stateFolder = defaultStateFolder()): Promise<void> {
    const settings = this.#settings;
    if (!isHttpUrl(callbackUrl(settings))) return;
    const { hostname, port, secure, hasDefaultPort } = endpointOf(callbackUrl(settings));
    if (!isLoopback(hostname)) return;
    try {
      const tls = secure ? await new LocalAuthority(stateFolder).contextFor(hostname) : undefined;
      const setting = settings.url ? "callback.url" : "callback.port";
      const listenOn = (host: string): Promise<Listener> =>
        Listener.open({ host, port, setting }, (socket) => this.#accept(socket, tls));
      this.#listener = await listenOn(hostname).catch((error: unknown) =>
        settings.url || secure
          ? Promise.reject(error)
          : listenOn("::1").catch(() => Promise.reject(error)),
      );
    } catch (error) {
      // Ports 80 and 443 are seldom to be had, and then the address can still be pasted.
      if (hasDefaultPort && error instanceof ListenError) return;
      throw new TokenError(
        "invalid_settings",
        `The callback cannot listen. ${errorMessage(error)}`,
      );
    }
  }

  #close(): void {
    this.#listener?.close();
    this.#http.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(socket: Socket, tls: SecureContext | undefined): void {
    this.#sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
    // A browser breaks its first handshake off, to ask the user about the certificate.
    (tls ? acceptTls(socket, tls) : Promise.resolve(socket)).then(
      (connection) => this.#http.emit("connection", connection),
      () => socket.destroy(),
    );
  }
}

function respond(response: ServerResponse, status: number, text: string): ServerResponse {
  return response
    .writeHead(status, {
      "Content-Type": "text/plain; charset=utf-8",
      "X-Content-Type-Options": "nosniff",
      "Cache-Control": "no-store",
      Connection: "close",
    })
    .end(`${text}\n`);
}
