import type { ClientRequest, IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Authorized } from "../../auth/scheme.js";
import { frameRequest } from "../../http/framing.js";
import { possibleMethods } from "../../http/method-override.js";
import { SAFE_METHODS } from "../../http/safe-methods.js";
import { targetOf } from "../../http/url.js";
import { SILENCE_LIMIT_MS } from "../../net/connection/idle.js";
import {
  describeFailure,
  describeTimeout,
  isClosedByPeer,
  protocolFailure,
} from "../../net/failure/failure.js";
import { DEFAULT_TIMEOUT_MS } from "../../net/send.js";
import { handshakeTimeout } from "../../net/tls/tls-client.js";
import { stalledUpload } from "../authorize/held-body.js";
import type { Call } from "../call.js";
import type { Route } from "../route/route.js";
import { flushHead, relayBody } from "./relay-body.js";
import { relayInterim, relayResponse, relayUpgrade } from "./relay-response.js";
import { transmit } from "./transmit.js";

/** These may be sent again, but only once the server has closed the first connection. */
const IDEMPOTENT_METHODS = new Set([...SAFE_METHODS, "PUT", "DELETE"]);

/** Says whether a response is kept from the client, since the request may be sent again. */
export type HoldsBack = (response: IncomingMessage) => boolean;

/** One sending of a request, up to the head of its response. */
export class Attempt {
  /** Gives the response if it was held back, and otherwise settles once its relay has begun. */
  readonly responded: Promise<IncomingMessage | undefined>;
  /** Whether it failed on a kept connection that was dead, and repeating it is harmless. */
  maySendAgain = false;
  readonly #call: Call;
  readonly #route: Route;
  /** Whether the body passes through as it arrives, so that there is no copy to send again. */
  readonly #streams: boolean;
  readonly #startedAt = Date.now();
  #outgoing: ClientRequest | undefined;
  #timer: NodeJS.Timeout | undefined;
  #silenceTimer: NodeJS.Timeout | undefined;
  #bytesReadBefore = 0;
  #isSettled = false;

  constructor(call: Call, route: Route, authorized: Authorized, holdsBack?: HoldsBack) {
    this.#call = call;
    this.#route = route;
    this.#streams = call.hasBody && authorized.request.body === undefined;
    const timeoutMs = route.upstream?.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    this.responded = new Promise((resolve, reject) => {
      const { agent } = route;
      const fail = (error: unknown): void => {
        this.#settle();
        this.#outgoing?.destroy();
        reject(error);
      };
      const send = (): void => {
        if (this.#isSettled) return;
        if (agent.idle.screen(() => this.#canRepeat(SAFE_METHODS)))
          this.#limitSilence(Math.min(SILENCE_LIMIT_MS, timeoutMs || Infinity), fail);
        this.#listen(this.#send(authorized), resolve, fail, holdsBack);
      };
      if (agent.isPrepared) send();
      else agent.prepare(call.signal).then(send).catch(fail);

      // A timer of its own, since http-proxy's timeout looks like a reset (node-http-proxy issue 1455).
      if (timeoutMs > 0)
        this.#timer = setTimeout(() => fail(this.#blameTimeout(timeoutMs)), timeoutMs);
    });
  }

  #send({ request, signatureDetails }: Authorized): ClientRequest {
    const call = this.#call;
    const { agent } = this.#route;
    const headers = frameRequest(request, agent.endpoint.host, call);
    const options = agent.optionsFor(request.method, targetOf(request), headers, call);
    call.transaction.send(request, headers, signatureDetails);
    this.#outgoing = transmit(call, options, (outgoing) => {
      if (this.#streams) this.#streamBody(outgoing);
      else outgoing.end(request.body);
    });
    call.outgoing = this.#outgoing;
    return this.#outgoing;
  }

  /** Gives up an old connection on which nothing arrives, so that the request gets a new one. */
  #limitSilence(limitMs: number, fail: (error: unknown) => void): void {
    this.#silenceTimer = setTimeout(() => {
      if (!this.#isSilent()) return;
      this.maySendAgain = true;
      fail(describeTimeout(this.#route.agent, limitMs, true));
    }, limitMs);
  }

  #streamBody(outgoing: ClientRequest): void {
    const { request, transaction } = this.#call;
    flushHead(outgoing);
    relayBody(request, outgoing, transaction.requestBody, this.#call.declaredLength);
    // An upload that is making progress is not an upstream that is slow to respond.
    request.on("data", () => this.#timer?.refresh());
    this.#call.inviteBody();
  }

  #listen(
    outgoing: ClientRequest,
    resolve: (held?: IncomingMessage) => void,
    fail: (error: unknown) => void,
    holdsBack: HoldsBack | undefined,
  ): void {
    const call = this.#call;
    const route = this.#route;
    const { agent } = route;
    const relay = (start: () => void): void => {
      this.#settle();
      try {
        start();
        resolve();
      } catch (error) {
        fail(error);
      }
    };

    outgoing.on("socket", (socket) => this.#noteConnection(outgoing, socket));
    outgoing.on("information", (interim) => relayInterim(call, route, interim));
    outgoing.on("response", (response) =>
      relay(() => {
        if (!this.#streams) agent.idle.noteWait(Date.now() - this.#startedAt);
        agent.checkResponse(response);
        if (!holdsBack?.(response)) return relayResponse(call, route, response);
        // Node would take a reset for the end of a body that has no framing.
        outgoing.on("error", () => response.complete || response.destroy());
        resolve(response);
      }),
    );
    outgoing.on("error", (error) => {
      if (this.#isSettled) return;
      this.maySendAgain =
        isClosedByPeer(error) && this.#isSilent() && this.#canRepeat(IDEMPOTENT_METHODS);
      fail(describeFailure(error, agent));
    });
    outgoing.on("close", () => {
      if (!this.#isSettled) fail(protocolFailure(agent.endpoint, "switched protocols unasked"));
    });
    if (call.early === undefined) return;
    outgoing.on("upgrade", (response: IncomingMessage, socket: Socket, early: Buffer) =>
      relay(() => relayUpgrade(call, route, response, socket, early)),
    );
  }

  #settle(): void {
    this.#isSettled = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#silenceTimer);
    this.#timer = undefined;
  }

  /** Records a new connection's timings. The agent hands it over connected, but not yet secured. */
  #noteConnection({ reusedSocket }: ClientRequest, socket: Socket): void {
    if (reusedSocket) {
      this.#bytesReadBefore = socket.bytesRead;
      return;
    }
    const { transaction } = this.#call;
    transaction.connected = performance.now();
    socket.once("secureConnect", () => {
      transaction.secured = performance.now();
    });
  }

  /** Tells whether the request went out on a kept connection, and not one byte has come back. */
  #isSilent(): boolean {
    const { reusedSocket = false, socket } = this.#outgoing ?? {};
    return reusedSocket && socket?.bytesRead === this.#bytesReadBefore;
  }

  /** Tells whether the whole request is at hand, and can only be taken for one of `methods`. */
  #canRepeat(methods: ReadonlySet<string>): boolean {
    if (this.#streams) return false;
    return possibleMethods(this.#call, this.#route.query).every((method) => methods.has(method));
  }

  #blameTimeout(timeoutMs: number): Error {
    const { request } = this.#call;
    const isConnected = Boolean(this.#outgoing?.socket);
    const { connected, secured } = this.#call.transaction;
    if (this.#route.agent.endpoint.secure && connected && !secured)
      return describeFailure(handshakeTimeout(), this.#route.agent);
    const waitsForClient = this.#streams && isConnected && !request.complete && !request.isPaused();
    return waitsForClient
      ? stalledUpload(timeoutMs)
      : describeTimeout(this.#route.agent, timeoutMs, isConnected);
  }
}
