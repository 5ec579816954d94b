import type { Socket } from "node:net";
import type { Writable } from "node:stream";
import { headerValues } from "../../http/headers.js";
import { errorCode, errorMessage } from "../../platform/errors.js";
import { packageOnDemand } from "../../platform/on-demand.js";
import { keepMessage, type Message, type Messages } from "../../traffic/messages.js";
import type { Transaction } from "../../traffic/transaction.js";

/** The parts of ws that it exports without types. */
interface Ws {
  readonly Receiver: new (options: object) => Writable;
  readonly PerMessageDeflate: new (options: object) => Inflater;
  readonly extension: { parse(header: string): Record<string, object[] | undefined> };
}

interface Inflater {
  accept(parameters: object[]): void;
  cleanup(): void;
}

const DEFLATE = "permessage-deflate";

/** A message is in memory whole while it is read. So much may also wait to be inflated. */
const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

/**
 * Puts the messages of an upgraded connection on record. It only looks on: whatever goes wrong
 * here ends the recording, and never slows or ends the connection.
 */
export function recordWebSocket(transaction: Transaction, client: Socket, upstream: Socket): void {
  const { allowance, response } = transaction;
  const header = (name: string): string => headerValues(response?.headers ?? [], name).join();
  if (allowance.totalBytes <= 0 || header("upgrade").toLowerCase() !== "websocket") return;
  const messages: Messages = { kept: [], dropped: 0, isOpen: true, stopped: null };
  transaction.messages = messages;
  const stop = (error: unknown): void => {
    messages.stopped ??=
      errorCode(error) === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH"
        ? "One was over 16 MiB."
        : `They could not be read (${errorMessage(error)}).`;
  };
  let openSides = 2;

  const watch = (socket: Socket, from: Message["from"]): void => {
    const keep = (kind: Message["kind"], data: Buffer): void =>
      keepMessage(messages, allowance, { from, kind }, data);
    const reader = openReader(header("sec-websocket-extensions"), from === "client")
      .on("message", (data: Buffer, isBinary: boolean) => keep(isBinary ? "binary" : "text", data))
      .on("conclude", (code: number, reason: Buffer) =>
        keep("close", Buffer.from(`${code} ${reason}`.trim())),
      )
      .on("error", stop)
      .on("close", () => {
        messages.isOpen = --openSides > 0;
      });
    socket.once("close", () => reader.end());
    socket.on("data", (chunk: Buffer) => {
      if (reader.writableLength > MAX_MESSAGE_BYTES) stop("they came too fast");
      // Once the transaction has left the history, nobody can look.
      if (messages.stopped || allowance.totalBytes <= 0) reader.destroy();
      // The reader unmasks in place, and the chunk is still on its way to the other side.
      else reader.write(Buffer.from(chunk));
    });
  };
  try {
    watch(client, "client");
    watch(upstream, "upstream");
  } catch (error) {
    stop(error);
  }
}

/** Reads the frames that a server gets, or else those that a client gets. */
function openReader(agreedExtensions: string, isServer: boolean): Writable {
  const { Receiver, PerMessageDeflate, extension } = packageOnDemand<Ws>("ws");
  const options = { isServer, maxPayload: MAX_MESSAGE_BYTES };
  const parameters = agreedExtensions ? extension.parse(agreedExtensions)[DEFLATE] : undefined;
  const inflater = parameters && new PerMessageDeflate(options);
  if (parameters) inflater?.accept(parameters);
  const extensions = { [DEFLATE]: inflater };
  const reader = new Receiver({ ...options, extensions, skipUTF8Validation: true });
  return reader.once("close", () => inflater?.cleanup());
}
