import { type ByteString, decodeBytes, encodeBytes } from "../http/encoding.js";
import { FORM_TYPE, mediaTypeOf } from "../http/media-type.js";
import type { Pair, WireRequest } from "../http/message.js";
import { baseStringUri } from "./base-uri.js";
import { type Entry, type Field, type Form, toField, toParameter } from "./fields.js";
import type { Dialect } from "./options.js";
import type { Parameter } from "./parameters.js";
import { signedFields } from "./php-parameters.js";
import { sortEntries } from "./sort-order.js";

/** What went into a signature. */
export interface BaseStringDetails {
  /** The URL without its query, as it was signed. */
  readonly baseUri: ByteString;
  /** In the order in which they were signed. */
  readonly parameters: readonly Parameter[];
  readonly baseString: string;
}

export interface CollectedParameters {
  readonly query: readonly Field[];
  readonly form: Form;
  readonly protocol: readonly Parameter[];
}

export interface BaseStringParts {
  readonly method: string;
  readonly uri: string;
  /** Encoded once, as in the normalized parameter string. */
  readonly parameters: readonly Pair[];
}

/** What a base string is written from. */
export interface Ingredients {
  readonly method: string;
  readonly baseUri: ByteString;
  /** In the order in which they are signed. */
  readonly entries: readonly Entry[];
  readonly form: Form;
}

/** A long value is encoded a slice at a time, and a long base string is written in pieces. */
const SLICE_LENGTH = 1024;
const PIECE_LENGTH = 2048;

/**
 * Gathers the parts of the base string (RFC 5849 section 3.4.1), for signing and verifying alike.
 */
export function gatherIngredients(
  request: WireRequest,
  { query, form, protocol }: CollectedParameters,
  dialect: Dialect,
): Ingredients {
  const body = signedBodyFields(request, form, dialect);
  const entries = signedFields(query, body, form, dialect);
  for (const parameter of protocol) entries.push(toField(parameter));
  return {
    method: request.method,
    baseUri: baseStringUri(request, dialect),
    entries: sortEntries(entries, form, dialect.sortOrder),
    form,
  };
}

/**
 * Builds the base string. A base string that passes `maxLength` breaks off soon after it, and comes
 * without parameters.
 */
export function buildBaseString(
  ingredients: Ingredients,
  maxLength = Number.POSITIVE_INFINITY,
): BaseStringDetails {
  const { baseUri } = ingredients;
  const parameters: Parameter[] = [];
  let baseString = "";
  for (const piece of writeBaseString(ingredients, parameters)) {
    baseString += piece;
    if (baseString.length > maxLength) return { baseUri, parameters: [], baseString };
  }
  return { baseUri, parameters, baseString };
}

/**
 * Yields the base string (RFC 5849 section 3.4.1.1) in pieces, so that it can be signed without
 * being held whole. Each parameter that has been written is added to `written`.
 */
export function* writeBaseString(
  { method, baseUri, entries, form }: Ingredients,
  written?: Parameter[],
): Generator<string> {
  let piece = `${encodeBytes(method.toUpperCase())}&${encodeBytes(baseUri)}&`;
  let separator = "";
  for (const entry of entries) {
    const field = form.fieldOf(entry);
    if (field.nameBytes.length + field.valueBytes.length <= SLICE_LENGTH) {
      const parameter = toParameter(field);
      piece += `${separator}${encodeAgain(parameter.name)}%3D${encodeAgain(parameter.value)}`;
      written?.push(parameter);
    } else {
      yield piece + separator;
      yield* encodeInSlices(field.nameBytes);
      yield "%3D";
      yield* encodeInSlices(field.valueBytes);
      piece = "";
      written?.push(toParameter(field));
    }
    separator = "%26";
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}

function* encodeInSlices(bytes: ByteString): Generator<string> {
  for (let start = 0; start < bytes.length; start += SLICE_LENGTH) {
    yield encodeAgain(encodeBytes(bytes.slice(start, start + SLICE_LENGTH)));
  }
}

/**
 * Percent-encodes text a second time. In text that is already encoded, only the percent signs need
 * it.
 */
function encodeAgain(encoded: string): string {
  return encoded.includes("%") ? encodeURIComponent(encoded) : encoded;
}

export function splitBaseString(baseString: string): BaseStringParts {
  const [method = "", uri = "", normalized = ""] = baseString.split("&").map(decodeBytes);
  const fields = normalized === "" ? [] : normalized.split("&");
  const parameters = fields.map((field): Pair => {
    const equals = field.indexOf("=");
    return equals < 0 ? [field, ""] : [field.slice(0, equals), field.slice(equals + 1)];
  });
  return { method, uri, parameters };
}

/** Tells whether the body has to be read before the request can be signed. */
export function signatureNeedsBody(
  request: Pick<WireRequest, "headers">,
  dialect: Dialect,
): boolean {
  return Boolean(dialect.bodyHash) || readsFields(request, dialect);
}

export function readsFields(request: Pick<WireRequest, "headers">, dialect: Dialect): boolean {
  return mediaTypeOf(request.headers) === FORM_TYPE || signsMultipartFields(request, dialect);
}

export function signsMultipartFields(
  request: Pick<WireRequest, "headers">,
  dialect: Dialect,
): boolean {
  return Boolean(dialect.signMultipart) && mediaTypeOf(request.headers) === "multipart/form-data";
}

function signedBodyFields(request: WireRequest, form: Form, dialect: Dialect): readonly Entry[] {
  if (dialect.bodyHash === "always") return [];
  const readsOnlyPosts = dialect.phpParameters === true || dialect.phpParameters === "query";
  if (readsOnlyPosts && request.method.toUpperCase() !== "POST") return [];
  if (!dialect.signMultipart || request.multipartFields === undefined) return form.entries;
  return request.multipartFields.map(([nameBytes, valueBytes]) => ({
    nameBytes,
    valueBytes,
    source: "body",
  }));
}
