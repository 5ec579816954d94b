import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext } from "node:tls";
import type { DashboardSettings } from "../config/types.js";
import { splitTarget } from "../http/url.js";
import { createUnboundServer } from "../net/server/http-server.js";
import { Listener } from "../net/server/listen.js";
import { respondOnSocket } from "../net/server/upgrade.js";
import { acceptTls } from "../net/tls/accept-tls.js";
import { maskEverywhere } from "../traffic/maskers.js";
import { checkSite, checkToken } from "./access/guard.js";
import { Api } from "./api.js";
import { sendAsset } from "./assets.js";
import type { Backend } from "./backend.js";
import { ApiError, sendError } from "./respond.js";
import { TransactionStream } from "./stream.js";

const MAX_CONNECTIONS = 128;
const REQUEST_TIMEOUT_MS = 30_000;

export class Dashboard {
  readonly #settings: DashboardSettings;
  readonly #backend: Backend;
  readonly #token: string;
  readonly #tls: SecureContext | undefined;
  readonly #http = createUnboundServer({ requestTimeout: REQUEST_TIMEOUT_MS });
  readonly #sockets = new Set<Socket>();
  #listener: Listener | undefined;
  // Neither is made until somebody looks.
  #api: Api | undefined;
  #stream: TransactionStream | undefined;

  /** `token` is the one in the settings, or else a generated one. */
  constructor(settings: DashboardSettings, token: string, backend: Backend) {
    this.#settings = settings;
    this.#backend = backend;
    this.#token = token;
    if (settings.token === undefined) maskEverywhere(this.#token);
    this.#tls = settings.tls && createSecureContext(settings.tls);
    this.#http.on("request", (request, response) => {
      this.#serve(request, response).catch((error: unknown) => sendError(response, error));
    });
    this.#http.on("upgrade", (request, _socket, early) => {
      this.#upgrade(request, early).catch((error: unknown) => refuseUpgrade(request, error));
    });
  }

  /** The link to open. A generated token is in its fragment, which no server is ever sent. */
  get url(): string {
    const fragment = this.#settings.token === undefined ? `#token=${this.#token}` : "";
    return `${this.#listener?.url(this.#tls !== undefined)}/${fragment}`;
  }

  async listen(): Promise<Listener> {
    const { host, port, portIsDefault } = this.#settings;
    const open = (chosen: number): Promise<Listener> =>
      Listener.open({ host, port: chosen, setting: '"dashboard.port"' }, (socket) =>
        this.#accept(socket),
      );
    // A second Countersign should not fail over a port that nobody asked for.
    const listener = await (portIsDefault ? open(port).catch(() => open(0)) : open(port));
    this.#listener = listener;
    return listener;
  }

  close(): void {
    this.#listener?.close();
    this.#http.close();
    this.#api?.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(socket: Socket): void {
    socket.on("error", () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
    if (this.#sockets.add(socket).size > MAX_CONNECTIONS) {
      socket.destroy();
    } else if (this.#tls) {
      acceptTls(socket, this.#tls).then(
        (secured) => this.#http.emit("connection", secured),
        () => socket.destroy(),
      );
    } else {
      this.#http.emit("connection", socket);
    }
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkSite(request, this.#backend.hosts(), this.#tls !== undefined);
    const { path, query } = splitTarget(request.url ?? "");
    if (!path.startsWith("/api/")) return sendAsset(path, response);
    checkToken(request, this.#token);
    this.#api ??= new Api(this.#backend);
    return this.#api.serve(request, response, path, new URLSearchParams(query));
  }

  async #upgrade(request: IncomingMessage, early: Buffer): Promise<void> {
    checkSite(request, this.#backend.hosts(), this.#tls !== undefined);
    checkToken(request, this.#token);
    if (splitTarget(request.url ?? "").path !== "/api/stream") {
      throw new ApiError(404, "not_found", "The WebSocket is at /api/stream.");
    }
    this.#stream ??= new TransactionStream(this.#backend.recorder);
    this.#stream.accept(request, request.socket, early);
  }
}

function refuseUpgrade(request: IncomingMessage, error: unknown): void {
  const response = respondOnSocket(request);
  if (response) sendError(response, error);
  else request.socket.destroy();
}
