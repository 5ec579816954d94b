/** What `curl -v` prints: each line that it sent after a `>`, among its notes and the responses. */
import type { ByteString } from "../../../http/encoding.js";
import { readCurlCommands } from "./curl-command.js";
import type { Pasted } from "./pasted.js";
import { readRawRequest } from "./raw-request.js";

/** The progress meter may stand before it on its line. */
const REQUEST_START = /(?=> [A-Z-]+ [^ \r\n]{1,65536} HTTP\/[\d.]+ *\r*\n)/;
const TRACE_TIME = /^\d\d:\d\d:\d\d\.\d+ /gm;
const HEAD_END = /\n>? ?\r*(?:\n|$)|\n(?=[*<{}] )/;
const CURL_OWN_LINE = /^(?:[*<] |[{}] \[\d+ bytes data\]|\r? *\d+ +\d+\w? +\d+ )/m;
const STATUS = /< HTTP\/[\d.]+ ([2-5]\d\d)/;

export function readCurlLog(text: ByteString): Pasted[] | undefined {
  const [before = "", ...transactions] = `\n${text.replace(TRACE_TIME, "")}`.split(REQUEST_START);
  if (transactions.length === 0) return undefined;
  // curl never prints a body, but the command may have been copied along with its output.
  const command = readCurlCommands(before.slice(0, CURL_OWN_LINE.exec(before)?.index))?.at(-1);
  return transactions.flatMap((transaction) => readTransaction(transaction, command));
}

function readTransaction(text: ByteString, command: Pasted | undefined): Pasted[] {
  const end = HEAD_END.exec(text);
  // A line without the mark is the rest of one that the terminal broke.
  const head = text
    .slice("> ".length, end?.index)
    .replace(/\r{0,2}\n(> )?/g, (_, mark) => (mark ? "\n" : ""));
  const rest = end ? text.slice(end.index + end[0].length) : "";
  const added = rest.slice(0, CURL_OWN_LINE.exec(rest)?.index);
  return (readRawRequest(`${head}\n\n${added}`) ?? []).map((request) => ({
    ...request,
    status: Number(STATUS.exec(rest)?.[1]) || undefined,
    ...(request.bodyMissing && {
      body: command?.body,
      multipartFields: command?.multipartFields,
      bodyMissing: command ? command.bodyMissing : "curl -v does not print the body.",
    }),
  }));
}
