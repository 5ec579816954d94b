import { errorMessage } from "../../platform/errors.js";
import type { Header, TransactionRecord, TransactionSummary } from "../../traffic/record-types.js";
import {
  type DoctorLine,
  type DoctorRequest,
  type LoginLine,
  type Overview,
  type SearchResult,
  type StreamMessage,
  SUBPROTOCOL,
  TOKEN_SUBPROTOCOL_PREFIX,
} from "../api-types.js";

export interface Edits {
  readonly method?: string;
  readonly path?: string;
  readonly headers?: readonly Header[];
  readonly body?: string | undefined;
}

export class Refusal extends Error {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

export type LoginRequest = { readonly upstream: string; readonly addScope?: string | undefined };

/** Calls the dashboard's server. */
export class Api {
  readonly #token: string;
  readonly #onRefused: () => void;

  constructor(token: string, onRefused: () => void) {
    this.#token = token;
    this.#onRefused = onRefused;
  }

  async overview(): Promise<Overview> {
    return (await this.#call("GET", "upstreams")).json();
  }

  async transaction(id: number, signal: AbortSignal): Promise<TransactionRecord> {
    return (await this.#call("GET", `exchanges/${id}`, { signal })).json();
  }

  /** Searches from the ID `from` on, and the earlier transactions in `again`. */
  async search(
    text: string,
    from: number,
    again: number[],
    signal: AbortSignal,
  ): Promise<SearchResult[]> {
    const query = new URLSearchParams({ q: text, from: String(from), ids: again.join() });
    return (await this.#call("GET", `search?${query}`, { signal })).json();
  }

  async clear(): Promise<void> {
    await this.#call("DELETE", "exchanges");
  }

  async har(): Promise<Blob> {
    return (await this.#call("GET", "har")).blob();
  }

  async replay(id: number, edits: Edits): Promise<TransactionSummary> {
    return (await this.#post(`exchanges/${id}/replay`, edits)).json();
  }

  async send(upstream: string, request: Edits): Promise<TransactionSummary> {
    return (await this.#post("requests", { upstream, ...request })).json();
  }

  async doctor(
    id: number,
    options: DoctorRequest,
    onLine: (line: DoctorLine) => void,
    signal: AbortSignal,
  ): Promise<void> {
    await readLines(await this.#post(`exchanges/${id}/doctor`, options, signal), onLine);
  }

  async applyFix(id: number): Promise<{ warnings: string[] }> {
    return (await this.#post(`exchanges/${id}/fix`, {})).json();
  }

  async logIn(
    { upstream, addScope }: LoginRequest,
    onLine: (line: LoginLine) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const query = addScope ? `?${new URLSearchParams({ addScope })}` : "";
    await readLines(await this.#post(`upstreams/${upstream}/login${query}`, {}, signal), onLine);
  }

  async logOut(upstream: string): Promise<{ message: string; notes: string[] }> {
    return (await this.#post(`upstreams/${upstream}/logout`, {})).json();
  }

  async answer(upstream: string, answer: string): Promise<void> {
    await this.#post(`upstreams/${upstream}/login/answer`, { answer });
  }

  /** Reads the WebSocket's messages, and resolves when it has closed. */
  stream(onMessage: (message: StreamMessage) => void, signal: AbortSignal): Promise<unknown> {
    const token = btoa(this.#token).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
    const url = `${location.origin.replace(/^http/, "ws")}/api/stream`;
    const socket = new WebSocket(url, [SUBPROTOCOL, TOKEN_SUBPROTOCOL_PREFIX + token]);
    signal.onabort = () => socket.close();
    socket.onmessage = ({ data }) => onMessage(JSON.parse(data));
    return new Promise((resolve) => socket.addEventListener("close", resolve));
  }

  #post(path: string, value: object, signal?: AbortSignal): Promise<Response> {
    return this.#call("POST", path, { body: JSON.stringify(value), signal });
  }

  async #call(method: string, path: string, init: RequestInit = {}): Promise<Response> {
    const headers = { Authorization: `Bearer ${this.#token}` };
    const response = await fetch(`/api/${path}`, { ...init, method, headers });
    if (response.ok) return response;
    if (response.status === 401) this.#onRefused();
    const { error, message }: { error: string; message: string } = await response.json();
    throw new Refusal(error, message);
  }
}

async function readLines<Line>({ body }: Response, onLine: (line: Line) => void): Promise<void> {
  if (body === null) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (true) {
    const { done, value } = await reader.read();
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) onLine(JSON.parse(line));
  }
}

export function messageOf(error: unknown): string {
  // fetch reports a lost connection as a TypeError, in words that differ between browsers.
  if (error instanceof TypeError) return "Countersign cannot be reached. Check that it is running.";
  return errorMessage(error);
}
