import type { IncomingMessage, ServerResponse } from "node:http";
import { logOut } from "../auth/logout.js";
import { decodeText } from "../http/encoding.js";
import type { History } from "../traffic/history/history.js";
import { summarize } from "../traffic/record.js";
import { type ReplayRequest, toNewRequest, toReplayRequest } from "../traffic/replay-request.js";
import type { Transaction } from "../traffic/transaction.js";
import { Doctor } from "./actions/doctor.js";
import { Logins } from "./actions/logins.js";
import type { Backend } from "./backend.js";
import { RecordReader } from "./reading/reader.js";
import { harAsJson, matchesAsJson, resultsAsJson, summariesAsJson } from "./reading/scan.js";
import type { Download } from "./reading/views.js";
import { ApiError, JSON_TYPE, linesOf, sendJson, sendParts } from "./respond.js";

const MAX_JSON_BYTES = 2 * 1024 * 1024;
/** A transaction's ID, or an upstream's name. */
const KEY = /(?<=^\/api\/(?:exchanges|upstreams)\/)[^/]+/;

/** The routes under `/api`, for callers that have shown the token. */
export class Api {
  readonly #backend: Backend;
  readonly #reader = new RecordReader();
  readonly #doctor: Doctor;
  readonly #logins: Logins;

  constructor(backend: Backend) {
    this.#backend = backend;
    this.#doctor = new Doctor(backend);
    this.#logins = new Logins(backend);
  }

  async serve(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    query: URLSearchParams,
  ): Promise<void> {
    const { history } = this.#backend.recorder;
    const reader = this.#reader;
    const key = decodeText(KEY.exec(path)?.[0] ?? "");
    const from = Math.floor(Number(query.get("from"))) || 0;
    const text = query.get("q") ?? "";
    const stream = (json: AsyncIterable<string | Uint8Array>): Promise<void> =>
      sendParts(response, JSON_TYPE, json);
    switch (`${request.method} ${path.replace(KEY, "*")}`) {
      case "GET /api/upstreams":
        return sendJson(response, this.#backend.overview());
      case "POST /api/upstreams/*/login":
        return this.#logins.run(key, linesOf(response), query.get("addScope") ?? undefined);
      case "POST /api/upstreams/*/login/answer":
        this.#logins.answer(key, await readJson(request));
        return sendJson(response, {});
      case "POST /api/upstreams/*/logout":
        return sendJson(response, await logOut(key, this.#backend.sessionToLogIn(key)));
      case "POST /api/requests": {
        const written = toNewRequest(await readJson(request), this.#backend.findUpstream);
        return this.#send(written, response);
      }
      case "GET /api/exchanges":
        return stream(
          text === ""
            ? summariesAsJson(history.from(from, { withBodies: false }))
            : matchesAsJson(history.from(from), reader, text),
        );
      case "DELETE /api/exchanges":
        history.clear();
        return sendJson(response, { oldestId: history.oldestId });
      case "GET /api/exchanges/*": {
        const { bytes } = await reader.read(this.#find(key), "json");
        return sendParts(response, JSON_TYPE, [bytes]);
      }
      case "GET /api/exchanges/*/request-body":
        return download(response, await reader.read(this.#find(key), "requestBody"), path);
      case "GET /api/exchanges/*/response-body":
        return download(response, await reader.read(this.#find(key), "responseBody"), path);
      case "POST /api/exchanges/*/replay": {
        const original = this.#find(key);
        const edited = await toReplayRequest(original, await readJson(request), (body) =>
          reader.read(original, "shown", body),
        );
        return this.#send({ ...edited, replayOf: original.id }, response);
      }
      case "POST /api/exchanges/*/doctor":
        return this.#doctor.run(this.#find(key), await readJson(request), linesOf(response));
      case "POST /api/exchanges/*/fix": {
        const warnings = await this.#doctor.applyFix(Number(key), await readJson(request));
        return sendJson(response, { warnings });
      }
      case "GET /api/search": {
        const ids = (query.get("ids") ?? "").split(",").map(Number);
        return stream(resultsAsJson(chosenFrom(history, ids, from), reader, text));
      }
      case "GET /api/har":
        return stream(harAsJson(history.from(), reader));
      default:
        throw new ApiError(404, "not_found", "The dashboard's API has no such method and path.");
    }
  }

  close(): void {
    this.#reader.close();
  }

  #find(id: string): Transaction {
    const transaction = this.#backend.recorder.history.get(Number(id));
    if (transaction) return transaction;
    throw new ApiError(
      404,
      "not_found",
      "This request is not in the history. To keep more, raise dashboard.history.",
    );
  }

  async #send(request: ReplayRequest, response: ServerResponse): Promise<void> {
    const transaction = await this.#backend.send(request);
    if (transaction === undefined) {
      throw new ApiError(
        400,
        "bad_request",
        "This request is not valid HTTP. Check its method, and the size of its headers.",
      );
    }
    sendJson(response, summarize(transaction));
  }
}

function* chosenFrom(history: History, ids: number[], firstId: number): Generator<Transaction> {
  for (const id of ids) {
    const transaction = id < firstId ? history.get(id) : undefined;
    if (transaction) yield transaction;
  }
  yield* history.from(firstId);
}

/** Sends a body as a download. It never gets its own media type, so that no browser renders it. */
function download(response: ServerResponse, body: Download | null, path: string): Promise<void> {
  if (body === null) throw new ApiError(404, "not_found", "This request has no response.");
  if (body.withheld) throw new ApiError(409, "body_withheld", `It is not shown. ${body.withheld}`);
  const name = path
    .split("/")
    .slice(-2)
    .join("-")
    .replace(/[^\w-]/g, "");
  response.setHeader("Content-Disposition", `attachment; filename="countersign-${name}"`);
  if (body.truncated) response.setHeader("Countersign-Truncated", "true");
  return sendParts(response, "application/octet-stream", [body.bytes]);
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MAX_JSON_BYTES) chunks.push(chunk);
  }
  if (size > MAX_JSON_BYTES)
    throw new ApiError(
      413,
      "body_too_large",
      "This is over 2 MiB. Send the request from a client.",
    );
  try {
    return size === 0 ? {} : JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new ApiError(400, "bad_request", "The body is not JSON. Send a JSON object, or nothing.");
  }
}
