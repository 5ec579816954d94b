/** Queries and form bodies, with their order and their repeats. */

import type { ByteString } from "./encoding.js";
import { decodeFormComponent, encodeText, toText } from "./encoding.js";
import type { Pair } from "./message.js";
import { SigningError } from "./signing-error.js";

/** Each field costs far more memory than its bytes, so a size limit alone is not enough. */
const MAX_FIELDS = 250_000;

export function forEachField(
  form: ByteString,
  visit: (field: ByteString, start: number) => void,
): void {
  let count = 0;
  let start = 0;
  for (let end = form.indexOf("&"); end >= 0; end = form.indexOf("&", start)) {
    if (++count === MAX_FIELDS) {
      throw new SigningError(
        "too_many_parameters",
        `The form has more than ${MAX_FIELDS} fields. Send it in smaller parts.`,
      );
    }
    visit(form.slice(start, end), start);
    start = end + 1;
  }
  visit(form.slice(start), start);
}

export function splitFields(form: ByteString): ByteString[] {
  const fields: ByteString[] = [];
  forEachField(form, (field) => fields.push(field));
  return fields;
}

export function encodeForm(fields: readonly Pair[]): string {
  return fields.map(([name, value]) => `${encodeText(name)}=${encodeText(value)}`).join("&");
}

export function appendFields(form: ByteString | undefined, fields: string): ByteString {
  return form && fields ? `${form}&${fields}` : form || fields;
}

/** Returns a field's name and value, decoded to bytes. */
export function splitField(field: ByteString): Pair {
  const equals = field.indexOf("=");
  if (equals < 0) return [decodeFormComponent(field), ""];
  return [
    decodeFormComponent(field.slice(0, equals)),
    decodeFormComponent(field.slice(equals + 1)),
  ];
}

/** Reads a query or a form as text. */
export function decodeForm(form: ByteString): Pair[] {
  return splitFields(form)
    .filter((field) => field !== "")
    .map(splitField)
    .map(([name, value]) => [toText(name), toText(value)]);
}
