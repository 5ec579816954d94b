import { MIMEType } from "node:util";
import { type ByteString, toBytes } from "../../http/encoding.js";
import { findHeader } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { SigningError } from "../../http/signing-error.js";
import { signsMultipartFields } from "../../oauth1/base-string.js";
import type { Dialect } from "../../oauth1/options.js";
import { errorMessage } from "../../platform/errors.js";
import { packageOnDemand } from "../../platform/on-demand.js";

/** PHP's default `max_input_vars`. The providers that sign multipart fields read no more. */
const MAX_TEXT_FIELDS = 1000;

/** Adds the text fields of a multipart body, where the provider signs them. */
export async function withMultipartFields(
  request: WireRequest,
  dialect: Dialect,
): Promise<WireRequest> {
  const { body, headers } = request;
  if (!body?.length || !signsMultipartFields(request, dialect)) return request;
  const busboy = packageOnDemand<typeof import("busboy")>("busboy");
  try {
    const multipartFields = await readTextFields(
      busboy,
      body,
      findHeader(headers, "content-type") ?? "",
    );
    return { ...request, multipartFields };
  } catch (error) {
    throw new SigningError(
      "invalid_request",
      `The multipart body cannot be read, so its fields cannot be signed: ${errorMessage(error)}. Let the client write the Content-Type and its boundary.`,
    );
  }
}

function readTextFields(
  busboy: typeof import("busboy"),
  body: Buffer,
  contentType: string,
): Promise<Pair[]> {
  const fields: Pair[] = [];
  const bytesAsSent = valueReader(partContents(body, contentType));
  return new Promise((resolve, reject) => {
    busboy({
      headers: { "content-type": contentType },
      defCharset: "latin1",
      defParamCharset: "latin1",
      limits: { fieldSize: Number.POSITIVE_INFINITY, fields: MAX_TEXT_FIELDS },
    })
      .on("field", (name: string | undefined, value: string | undefined) => {
        if (name === undefined) return;
        if (value === undefined) reject(new Error("a field has an unknown charset"));
        else fields.push([name, bytesAsSent(value)]);
      })
      .on("fieldsLimit", () => reject(new Error(`it has over ${MAX_TEXT_FIELDS} text fields`)))
      .on("error", reject)
      .on("close", () => resolve(fields))
      .end(body);
  });
}

/** Returns a function that finds a field's bytes in the body, since busboy may decode UTF-8 without saying so. */
function valueReader(contents: Iterator<Buffer>): (value: string) => ByteString {
  return (value) => {
    const utf8Length = Buffer.byteLength(value);
    if (utf8Length === value.length || /[\u0100-\uffff]/.test(value)) return toBytes(value);
    // The fields come in order, so the search goes on from the last one.
    for (let part = contents.next(); !part.done; part = contents.next()) {
      const content = part.value;
      if (content.length === value.length && content.toString("latin1") === value) return value;
      if (content.length === utf8Length && content.toString() === value) break;
    }
    return toBytes(value);
  };
}

function* partContents(body: Buffer, contentType: string): Generator<Buffer> {
  const boundary = `--${new MIMEType(contentType).params.get("boundary")}`;
  for (let start = body.indexOf(boundary, 0, "latin1"); start >= 0; ) {
    const end = body.indexOf(`\r\n${boundary}`, start + 1, "latin1");
    const part = body.subarray(start, Math.max(start, end));
    yield part.subarray(part.indexOf("\r\n\r\n") + 4);
    start = end;
  }
}
