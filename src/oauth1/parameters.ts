import { type ByteString, decodeText, encodeText, recodeFormComponent } from "./encoding.js";
import { SigningError } from "./errors.js";
import type { Pair } from "./request.js";

export type ParameterSource = "query" | "body" | "protocol";

/** A signed parameter. Name and value are percent-encoded, so they hold any bytes exactly. */
export interface Parameter {
  readonly name: string;
  readonly value: string;
  readonly source: ParameterSource;
}

/** Each parameter costs far more memory than its bytes, so a size limit alone is not enough. */
const MAX_PARAMETERS = 250_000;

/** What the signer writes itself. A client's own copies of these are stale. */
const SIGNER_NAMES = new Set([
  "oauth_body_hash",
  "oauth_consumer_key",
  "oauth_nonce",
  "oauth_signature",
  "oauth_signature_method",
  "oauth_timestamp",
  "oauth_token",
  "oauth_version",
]);

export function isStale({ name }: Parameter): boolean {
  return name.startsWith("oauth_") && SIGNER_NAMES.has(name);
}

/** Reads a query or a form body (RFC 5849 section 3.4.1.3.1), keeping order and repeats. */
export function parseForm(form: ByteString, source: ParameterSource): Parameter[] {
  const parameters: Parameter[] = [];
  for (const field of splitFields(form)) {
    if (field !== "") parameters.push(parseField(field, source));
  }
  return parameters;
}

/** Reads a query or a form as text. */
export function decodeForm(form: ByteString): Pair[] {
  return parseForm(form, "body").map(({ name, value }) => [decodeText(name), decodeText(value)]);
}

export function encodeForm(fields: readonly Pair[]): string {
  return fields.map(([name, value]) => `${encodeText(name)}=${encodeText(value)}`).join("&");
}

export function joinParameters(parameters: readonly Parameter[]): string {
  return parameters.map(({ name, value }) => `${name}=${value}`).join("&");
}

export function appendFields(form: ByteString | undefined, fields: string): ByteString {
  return form && fields ? `${form}&${fields}` : form || fields;
}

/** Removes the stale protocol parameters and leaves every other byte as it is. */
export function withoutStaleFields(form: ByteString): ByteString {
  return splitFields(form)
    .filter((field) => !isStale(parseField(field, "query")))
    .join("&");
}

/** Gives each field exactly one bare `=` and no `+`, so that a careless parser reads it right. */
export function disambiguateFields(form: ByteString): ByteString {
  return splitFields(form)
    .filter((field) => field !== "")
    .map((field) => {
      const [name, ...value] = field.replaceAll("+", "%20").split("=");
      return `${name}=${value.join("%3D")}`;
    })
    .join("&");
}

function splitFields(form: ByteString): ByteString[] {
  const fields: ByteString[] = [];
  let start = 0;
  for (let end = form.indexOf("&"); end >= 0; end = form.indexOf("&", start)) {
    if (fields.push(form.slice(start, end)) === MAX_PARAMETERS) {
      throw new SigningError(
        "too_many_parameters",
        `The form has more than ${MAX_PARAMETERS} fields. Send it in smaller parts.`,
      );
    }
    start = end + 1;
  }
  fields.push(form.slice(start));
  return fields;
}

function parseField(field: ByteString, source: ParameterSource): Parameter {
  const equals = field.indexOf("=");
  if (equals < 0) return { name: recodeFormComponent(field), value: "", source };
  return {
    name: recodeFormComponent(field.slice(0, equals)),
    value: recodeFormComponent(field.slice(equals + 1)),
    source,
  };
}
