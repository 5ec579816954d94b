import type { ExchangeRecord, ExchangeSummary, Header } from "../../traffic/record-types.js";
import {
  type DoctorLine,
  type Overview,
  SUBPROTOCOL,
  TOKEN_SUBPROTOCOL_PREFIX,
} from "../api-types.js";

export interface Edits {
  readonly method?: string;
  readonly path?: string;
  readonly headers?: readonly Header[];
  readonly body?: string | undefined;
}

/** The dashboard's server, as the page sees it. A refusal is thrown with the server's message. */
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

  async exchange(id: number): Promise<ExchangeRecord> {
    return (await this.#call("GET", `exchanges/${id}`)).json();
  }

  async search(text: string, from: number, signal: AbortSignal): Promise<ExchangeSummary[]> {
    const query = new URLSearchParams({ q: text, from: String(from) });
    return (await this.#call("GET", `exchanges?${query}`, { signal })).json();
  }

  async clear(): Promise<void> {
    await this.#call("DELETE", "exchanges");
  }

  async har(): Promise<Blob> {
    return (await this.#call("GET", "har")).blob();
  }

  async replay(id: number, edits: Edits): Promise<ExchangeSummary> {
    return (
      await this.#call("POST", `exchanges/${id}/replay`, { body: JSON.stringify(edits) })
    ).json();
  }

  async doctor(id: number, onLine: (line: DoctorLine) => void, signal: AbortSignal): Promise<void> {
    const { body } = await this.#call("POST", `exchanges/${id}/doctor`, { signal });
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

  openStream(): WebSocket {
    const token = btoa(this.#token).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
    const url = `${location.origin.replace(/^http/, "ws")}/api/stream`;
    return new WebSocket(url, [SUBPROTOCOL, TOKEN_SUBPROTOCOL_PREFIX + token]);
  }

  async #call(method: string, path: string, init: RequestInit = {}): Promise<Response> {
    const headers = { Authorization: `Bearer ${this.#token}` };
    const response = await fetch(`/api/${path}`, { ...init, method, headers });
    if (response.ok) return response;
    if (response.status === 401) this.#onRefused();
    const { message }: { message: string } = await response.json();
    throw new Error(message);
  }
}

export function messageOf(error: unknown): string {
  // fetch reports a lost connection as a TypeError, in words that differ between browsers.
  if (error instanceof TypeError) return "Countersign cannot be reached. Check that it is running.";
  return error instanceof Error ? error.message : String(error);
}
