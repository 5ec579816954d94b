/** `login.renewUrl`: a signed GET that revives a token which the provider has put to sleep. */

import type { Upstream } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import type { HttpResponse } from "../../net/send.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { Pause } from "../pause.js";
import type { Retry, SessionServices } from "../scheme.js";
import { MAX_RESENT_BYTES } from "../scheme.js";
import { callEndpoint, headersFor, isSuccess } from "../token-endpoint.js";
import { SigningCredentials } from "./credentials.js";

/** No provider says how it refuses an idle token, so any 401 is worth one revival. */
export class RevivableCredentials extends SigningCredentials {
  readonly madeAt = performance.now();
  readonly #revival: Revival;

  constructor(signing: SigningOptions, revival: Revival) {
    super(signing);
    this.#revival = revival;
  }

  wantsBodyUpTo(): number {
    return MAX_RESENT_BYTES;
  }

  onResponse({ status }: Pick<HttpResponse, "status">): Retry | undefined {
    if (status !== 401) return undefined;
    const revived = this.#revival.revive(this);
    return { reason: "idle token", credentials: async () => ((await revived) ? this : undefined) };
  }
}

export class Revival {
  readonly #upstream: Upstream;
  readonly #url: string;
  readonly #observe: SessionServices["observe"];
  readonly #pause = new Pause();
  #latest = { succeeded: Promise.resolve(false), endedAt: 0 };

  constructor(upstream: Upstream, url: string, observe: SessionServices["observe"]) {
    this.#upstream = upstream;
    this.#url = url;
    this.#observe = observe;
  }

  /** Revives the token if needed, and returns whether it was revived after these credentials were made. */
  async revive(credentials: RevivableCredentials): Promise<boolean> {
    if (credentials.madeAt < this.#latest.endedAt) return this.#latest.succeeded;
    if (!this.#pause.isOver) return false;
    this.#pause.start();
    const succeeded = this.#send(credentials).catch(() => false);
    this.#latest = { succeeded, endedAt: Number.POSITIVE_INFINITY };
    await succeeded;
    this.#latest = { succeeded, endedAt: performance.now() };
    return succeeded;
  }

  async #send(credentials: SigningCredentials): Promise<boolean> {
    const headers = headersFor(this.#upstream, [this.#url]);
    const sent = await credentials.authorize({
      ...splitUrl(this.#url),
      method: "GET",
      headers,
      body: undefined,
    });
    const began = performance.now();
    const response = await callEndpoint(sent.request, this.#upstream);
    this.#observe({ sent, secrets: credentials.secrets, response, began });
    return isSuccess(response);
  }
}
