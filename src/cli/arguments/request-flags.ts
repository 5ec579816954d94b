/** A request that is described with curl's flags. */

import type { InferredOptionTypes } from "yargs";
import type { Config } from "../../config/types.js";
import { toBytes } from "../../http/encoding.js";
import { findHeader, HEADER_NAME, HEADER_VALUE } from "../../http/headers.js";
import { FORM_TYPE } from "../../http/media-type.js";
import type { Pair } from "../../http/message.js";
import type { ClientRequest } from "../../outgoing/request.js";
import { readInput } from "../input.js";
import { UsageError } from "../usage-error.js";
import { text, texts } from "./options.js";

export const REQUEST_OPTIONS = {
  request: { ...text("The method; POST if there is a body"), alias: "X" },
  header: { ...texts('A header, as "Name: value"'), alias: "H" },
  data: { ...texts("The body, or @FILE; a form unless a header says otherwise"), alias: "d" },
} as const;

/** Returns the request that curl would send to the proxy for these flags. */
export async function requestFrom(
  { access }: Config,
  { request, header = [], data }: InferredOptionTypes<typeof REQUEST_OPTIONS>,
): Promise<ClientRequest> {
  const method = request?.toUpperCase() ?? (data ? "POST" : "GET");
  if (!HEADER_NAME.test(method)) throw new UsageError("-X must be a method, such as PUT.");
  const headers = header.map(parseHeader);
  const body = await readBody(data ?? []);
  if (data && findHeader(headers, "content-type") === undefined)
    headers.push(["Content-Type", FORM_TYPE]);
  if (data) headers.push(["Content-Length", String(body.length)]);
  return { method, headers, body, localSide: { isReverse: true, pageOrigins: access.origins } };
}

function parseHeader(line: string): Pair {
  const [name = "", ...rest] = toBytes(line).split(":");
  const value = rest.join(":").replace(/^[ \t]+|[ \t]+$/g, "");
  if (rest.length > 0 && HEADER_NAME.test(name) && HEADER_VALUE.test(value)) return [name, value];
  throw new UsageError('-H must be one header on one line, such as "Accept: application/json".');
}

/** Reads the parts of a body, and joins them into one form as curl does. */
async function readBody(parts: readonly string[]): Promise<Buffer> {
  const buffers = await Promise.all(
    parts.map((part) => (part.startsWith("@") ? readInput(part.slice(1)) : Buffer.from(part))),
  );
  return Buffer.from(buffers.map((part) => part.toString("latin1")).join("&"), "latin1");
}
