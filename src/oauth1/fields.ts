import { type ByteString, decodeBytes, encodeBytes } from "../http/encoding.js";
import { forEachField, splitField } from "../http/form.js";
import type { Parameter, ParameterSource } from "./parameters.js";

/**
 * A parameter as the bytes that it stands for. The signer works on these, since encoding can make
 * a body three times its size, and a base string five times.
 */
export interface Field {
  readonly nameBytes: ByteString;
  readonly valueBytes: ByteString;
  readonly source: ParameterSource;
  /** The parameter that it was made from, if any, which spares encoding it again. */
  readonly encoded?: Parameter;
}

/**
 * A field, or the place where it starts in the request's form. An object with its strings takes
 * a hundred bytes, so the short fields of a long form are left there, and read when needed.
 */
export type Entry = Field | number;

const LONG_FORM_LENGTH = 32 * 1024;
/** Quick to read again: short, and with nothing to decode. */
const SIMPLE_FIELD = /^[^%+=]{0,100}=[^%+]{0,100}$/;

/** A request's form body. It is empty if there is none. */
export class Form {
  entries: Entry[] = [];
  readonly #bytes: ByteString;

  constructor(bytes: ByteString) {
    this.#bytes = bytes;
    const isLong = bytes.length > LONG_FORM_LENGTH;
    forEachField(bytes, (field, start) => {
      if (field === "") return;
      this.entries.push(isLong && SIMPLE_FIELD.test(field) ? start : readField(field, "body"));
    });
  }

  /** Says whether there were any such fields. */
  remove(isUnwanted: (field: Field) => boolean): boolean {
    const goes = (entry: Entry): boolean => isUnwanted(this.fieldOf(entry));
    if (!this.entries.some(goes)) return false;
    this.entries = this.entries.filter((entry) => !goes(entry));
    return true;
  }

  fieldOf(entry: Entry): Field {
    if (typeof entry !== "number") return entry;
    const bytes = this.#bytes;
    const equals = bytes.indexOf("=", entry);
    const end = bytes.indexOf("&", equals);
    return {
      nameBytes: bytes.slice(entry, equals),
      valueBytes: bytes.slice(equals + 1, end < 0 ? bytes.length : end),
      source: "body",
    };
  }
}

/** Reads a query or a form (RFC 5849 section 3.4.1.3.1), keeping order and repeats. */
export function readFields(form: ByteString, source: ParameterSource): Field[] {
  const fields: Field[] = [];
  forEachField(form, (field) => field !== "" && fields.push(readField(field, source)));
  return fields;
}

/** Reads a query or a form as encoded parameters. */
export function parseForm(form: ByteString, source: ParameterSource): Parameter[] {
  return readFields(form, source).map(toParameter);
}

function readField(field: ByteString, source: ParameterSource): Field {
  const [nameBytes, valueBytes] = splitField(field);
  return { nameBytes, valueBytes, source };
}

export function toParameter({ nameBytes, valueBytes, source, encoded }: Field): Parameter {
  return encoded ?? { name: encodeBytes(nameBytes), value: encodeBytes(valueBytes), source };
}

export function toField(encoded: Parameter): Field {
  const { name, value, source } = encoded;
  return { nameBytes: decodeBytes(name), valueBytes: decodeBytes(value), source, encoded };
}
