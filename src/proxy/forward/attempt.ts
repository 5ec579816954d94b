import type { ClientRequest, IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Authorized } from "../../auth/scheme.js";
import { possibleMethods } from "../../http/method-override.js";
import { targetOf } from "../../http/url.js";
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
import { frameRequest } from "./framing.js";
import { headersToUpstream } from "./hop-headers.js";
import { flushHead, relayBody } from "./relay-body.js";
import { relayInterim, relayResponse, relayUpgrade } from "./relay-response.js";
import { transmit } from "./transmit.js";

const IDEMPOTENT_METHODS = new Set(["GET", "HEAD", "OPTIONS", "PUT", "DELETE"]);

/** Says whether a response is kept from the client, since the request may be sent again. */
export type HoldsBack = (response: IncomingMessage) => boolean;

/** One sending of a request, up to the head of its response. */
export class Attempt {
  /** Gives the response if it was held back, and otherwise settles once its relay has begun. */
  readonly responded: Promise<IncomingMessage | undefined>;
  /** It failed on a kept-alive connection that had been closed, and repeating it is harmless. */
  maySendAgain = false;
  readonly #call: Call;
  readonly #route: Route;
  /** The body passes through as it arrives, so there is no copy to send again. */
  readonly #streams: boolean;
  #outgoing: ClientRequest | undefined;
  #timer: NodeJS.Timeout | undefined;
  #bytesReadBefore = 0;
  #isSettled = false;

  constructor(call: Call, route: Route, authorized: Authorized, holdsBack?: HoldsBack) {
    this.#call = call;
    this.#route = route;
    this.#streams = call.hasBody && authorized.request.body === undefined;
    this.responded = new Promise((resolve, reject) => {
      const { agent, upstream } = route;
      const fail = (error: unknown): void => {
        this.#settle();
        this.#outgoing?.destroy();
        reject(error);
      };
      const send = (): void => {
        if (!this.#isSettled) this.#listen(this.#send(authorized), resolve, fail, holdsBack);
      };
      if (agent.isPrepared) send();
      else agent.prepare(call.signal).then(send).catch(fail);

      // A timer of its own, since http-proxy's timeout looks like a reset (node-http-proxy issue 1455).
      const timeoutMs = upstream?.timeoutMs ?? DEFAULT_TIMEOUT_MS;
      if (timeoutMs > 0)
        this.#timer = setTimeout(() => fail(this.#blameTimeout(timeoutMs)), timeoutMs);
    });
  }

  #send({ request, signatureDetails }: Authorized): ClientRequest {
    const call = this.#call;
    const { agent } = this.#route;
    const given = headersToUpstream(call, this.#route, request.headers);
    const headers = frameRequest(call, given, request.body, agent.endpoint.host);
    const options = agent.optionsFor(request.method, targetOf(request), headers, call);
    call.transaction.send(request, headers, signatureDetails);
    this.#outgoing = transmit(call, options, (outgoing) => {
      if (this.#streams) this.#streamBody(outgoing);
      else outgoing.end(request.body);
    });
    call.outgoing = this.#outgoing;
    return this.#outgoing;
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
        this.#isStale(outgoing, error) &&
        !this.#streams &&
        possibleMethods(call, route.query).every((method) => IDEMPOTENT_METHODS.has(method));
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
    this.#timer = undefined;
  }

  /** The agent hands a socket over once it is connected, and before it is secured. */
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

  #isStale({ reusedSocket, socket }: ClientRequest, error: Error): boolean {
    return reusedSocket && isClosedByPeer(error) && socket?.bytesRead === this.#bytesReadBefore;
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
