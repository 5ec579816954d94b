import type { Authorized, Credentials, Retry } from "../../auth/scheme.js";
import type { Upstream } from "../../config/types.js";
import { resolveTarget } from "../../config/upstream-target.js";
import { isNamed } from "../../http/headers.js";
import type { WireRequest } from "../../http/message.js";
import { findUnsafeMethod } from "../../http/method-override.js";
import { type HttpResponse, sendAsGiven, withUserAgent } from "../../net/send.js";
import { type ClientRequest, outgoingRequest } from "../../outgoing/request.js";
import { printable } from "../../platform/escape.js";
import type { Diagnosis, DoctorAttempt } from "../../traffic/record-types.js";
import { ownTransaction } from "../own-transaction.js";
import { diagnose } from "../refusal/diagnose.js";
import { isVague } from "../refusal/finding.js";
import { meantStatus } from "../refusal/meant-status.js";

const MAX_REQUESTS = 25;

/** Neither accepted nor refused, a response is some other failure, or a redirect. */
export interface ProbeResult extends Pick<HttpResponse, "status" | "headers"> {
  readonly accepted: boolean;
  readonly refused: boolean;
  readonly diagnosis: Diagnosis | undefined;
}

export class RateLimited extends Error {}

/** The user did not agree to have an unsafe request sent again. */
export class NotRepeated extends Error {}

export interface ProbeOptions {
  readonly onAttempt?: ((attempt: DoctorAttempt, number: number) => void) | undefined;
  /** Asked once, before a request with an unsafe method is sent a second time. By default, no. */
  readonly mayRepeat?: ((method: string) => boolean | Promise<boolean>) | undefined;
  /** Ends the search before its next request. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * Sends doctor's request, one at a time and only so often. An unsafe one goes out again only with
 * the user's consent, and only while the provider has refused every sending.
 */
export class Prober {
  readonly attempts: DoctorAttempt[] = [];
  readonly request: WireRequest;
  readonly #upstream: Upstream;
  readonly #options: ProbeOptions;
  readonly #unsafeMethod: string | undefined;
  #first: ProbeResult | undefined;
  #hasConsent = false;
  #mayHaveActed = false;

  /** `given` is the request to send to `path`, as a client would make it. By default, a bare GET. */
  constructor(
    upstream: Upstream,
    path: string,
    given: ClientRequest = { method: "GET", headers: withUserAgent([]) },
    options: ProbeOptions = {},
  ) {
    this.#upstream = upstream;
    this.request = outgoingRequest(given, resolveTarget(upstream, path), upstream);
    this.#options = options;
    this.#unsafeMethod = findUnsafeMethod(this.request, this.request.query);
  }

  /** Whether the request can be sent any number of times without effect. */
  get isSafe(): boolean {
    return this.#unsafeMethod === undefined;
  }

  get requestsLeft(): number {
    return this.#mayHaveActed ? 0 : MAX_REQUESTS - this.attempts.length;
  }

  checkSignal(): void {
    this.#options.signal?.throwIfAborted();
  }

  /** Sends the request once, unsigned if there are no credentials. A refusal is read against `auth`. */
  async probe(
    change: string,
    credentials: Credentials | undefined,
    auth = this.#upstream.auth,
  ): Promise<ProbeResult> {
    if (this.requestsLeft === 0) throw new Error("Doctor may send no further request.");
    await this.#requireConsent();
    this.checkSignal();
    const authorized: Authorized = credentials
      ? await credentials.authorize(this.request)
      : { request: this.#unsigned(), signatureDetails: undefined };
    const response = await sendAsGiven(authorized.request, this.#upstream).catch(
      (error: unknown) => {
        this.note({ change, status: null });
        throw error;
      },
    );
    this.note({ change, status: response.status });
    const result = this.#judge({ ...this.#upstream, auth }, response, authorized, credentials);
    this.#first ??= result;
    this.#mayHaveActed = !this.isSafe && !result.refused;
    return result;
  }

  /** Sends the request as the proxy does: again with a nonce, and again after a renewal, which is stored. */
  async probeAsProxy(
    first: Credentials,
    auth = this.#upstream.auth,
    change = "the config as it is",
  ): Promise<ProbeResult> {
    let credentials: Credentials | undefined = first;
    let result = await this.probe(change, credentials, auth);
    for (const retried: string[] = []; ; ) {
      const retry: Retry | undefined = credentials.onResponse?.(result);
      if (retry === undefined || retried.includes(retry.reason)) return result;
      retried.push(retry.reason);
      credentials = await retry.credentials();
      if (credentials === undefined) return result;
      result = await this.probe(`again, for the ${retry.reason}`, credentials, auth);
    }
  }

  /** Counts a request, also one that was sent some other way. */
  note(attempt: DoctorAttempt): void {
    this.attempts.push(attempt);
    this.#options.onAttempt?.(attempt, this.attempts.length);
  }

  /** Returns the request without the client's own Authorization, which could get it accepted. */
  #unsigned(): WireRequest {
    const headers = this.request.headers.filter(
      (header) => !isNamed(header, "authorization") || this.#upstream.headers.includes(header),
    );
    return { ...this.request, headers };
  }

  async #requireConsent(): Promise<void> {
    if (this.#unsafeMethod === undefined || this.#first === undefined || this.#hasConsent) return;
    const method = printable(this.#unsafeMethod);
    this.#hasConsent = (await this.#options.mayRepeat?.(method)) ?? false;
    if (this.#hasConsent) return;
    const { status, diagnosis } = this.#first;
    const finding = diagnosis && !isVague(diagnosis.cause) ? ` ${diagnosis.message}` : "";
    throw new NotRepeated(
      `The ${method} was refused (${status}), and doctor did not repeat it.${finding} To let it search, answer yes or add --yes.`,
    );
  }

  #judge(
    upstream: Upstream,
    response: HttpResponse,
    authorized: Authorized,
    credentials: Credentials | undefined,
  ): ProbeResult {
    const { status, headers } = response;
    const transaction = ownTransaction(upstream, authorized, credentials?.secrets, response);
    transaction.token = credentials?.token;
    const meant =
      transaction.response && meantStatus(transaction.response, transaction.responseBody, true);
    if (meant === 429) throw new RateLimited();
    const diagnosis = diagnose(transaction);
    // Some providers refuse a signature with a plain 400. After a 401, it rather shows a way past.
    const mayRefuse = status === 400 && (this.#first?.status ?? 400) === 400;
    return {
      status,
      headers,
      accepted: meant !== undefined && meant >= 200 && meant < 300,
      refused: diagnosis !== undefined || mayRefuse,
      diagnosis,
    };
  }
}
