/** Reads the credentials that an app put into its own request. They are compared, and never verified. */
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import { readBasic } from "../../http/basic.js";
import { decodeText, toText } from "../../http/encoding.js";
import { splitField } from "../../http/form.js";
import { findHeader, headerValues } from "../../http/headers.js";
import { mediaTypeOf } from "../../http/media-type.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { parseOAuthHeader } from "../../oauth1/authorization-header.js";
import { parseObject } from "../../platform/json.js";
import { flatten } from "../kept-fields.js";
import { isPlainForm } from "../oauth2/bridge.js";
import { payloadOf } from "../oauth2/jwt.js";
import { isListed, isPlaceholder } from "./app-token.js";
import { standInOf } from "./stand-in.js";

export interface SentCredentials {
  /** `sign-in` is a step of OAuth 1's consent flow, and `grant` goes to an OAuth 2 server. */
  readonly kind: "signature" | "sign-in" | "bearer" | "grant" | "none";
  /** The values that say whose request it is. */
  readonly tokens: readonly string[];
}

/** `Bearer` carries a token. So does any other scheme with a single value, whatever its name. */
const TOKEN_SCHEME = /^(?:Bearer +|(?!(?:Basic|Negotiate|NTLM) )\S+ +(?=[^\s=]+=*$))(.+)/i;

/**
 * A form may be large, so only the fields that can hold credentials are decoded. Tokens have a
 * search of their own, so that other fields cannot use up `MAX_FIELDS` and hide one.
 */
const CREDENTIAL_FIELDS = [
  "(?:oauth|access|refresh)_token",
  "oauth_(?:signature|consumer_key|callback|verifier)|x_auth_mode|grant_type|client_id|(?:client_)?assertion|token|(?:device_)?code|username|scope",
].map((names) => new RegExp(`&(?:${names.replaceAll("_", "(?:_|%5[Ff])")})=[^&]{0,16384}`, "g"));
const MAX_FIELDS = 200;

/** A larger form is searched only if its bytes show a token, which is far quicker to find out. */
const SMALL_FORM_BYTES = 256 * 1024;

/** The path of OAuth 1's request for temporary credentials (RFC 5849 section 2.1). */
const FIRST_STEP = /oauth|request.?token|initiate/i;

/** The consent page gets the request token with no signature (RFC 5849 section 2.2). */
const CONSENT_PAGE = /\/[^/]*(?:authori[sz]e|authenticate)[^/]*\/?$/i;

/** Returns the fields of a request's query and body that can hold credentials. */
export function readFields(request: WireRequest): Pair[] {
  const { query = "", body, headers, multipartFields = [] } = request;
  if (query === "" && body === undefined) return [];
  const isSearched =
    body && isPlainForm(request) && (body.length <= SMALL_FORM_BYTES || body.includes("token="));
  const text = `&${query}&${isSearched ? body.toString("latin1") : ""}`;
  const isJson = body !== undefined && mediaTypeOf(headers) === "application/json";
  const fields = isJson ? flatten(parseObject(body.toString()) ?? {}) : [...multipartFields];
  for (const pattern of CREDENTIAL_FIELDS) {
    // Most requests have no such field, and `matchAll` is slow even then, since it copies the pattern.
    if (text.search(pattern) < 0) continue;
    const limit = fields.length + MAX_FIELDS;
    for (const [field] of text.matchAll(pattern)) {
      const [name, value] = splitField(field.slice(1));
      if (fields.push([name, toText(value)]) >= limit) break;
    }
  }
  return fields;
}

export function valuesOf(fields: readonly Pair[], ...names: string[]): string[] {
  return fields.flatMap(([name, value]) => (names.includes(name) && value !== "" ? value : []));
}

/** Returns the credentials of a token request. An assertion names its user in `sub` (RFC 7523 section 3). */
export function readGrant(fields: readonly Pair[]): SentCredentials {
  const subjects = valuesOf(fields, "assertion")
    .map((assertion) => parseObject(payloadOf(assertion))?.sub)
    .filter((subject) => typeof subject === "string");
  return { kind: "grant", tokens: [...valuesOf(fields, "refresh_token", "username"), ...subjects] };
}

/** Returns the ID of the client that makes a token request (RFC 6749 section 2.3.1). */
export function readClientId({ headers }: WireRequest, fields: readonly Pair[]): string {
  const [user = ""] = readBasic(findHeader(headers, "authorization"));
  return valuesOf(fields, "client_id")[0] ?? decodeText(user);
}

/** Returns the credentials of a request to the API. `upstreams` are those that may serve it. */
export function readCredentials(
  request: WireRequest,
  given: readonly Pair[],
  upstreams: readonly Upstream[],
): SentCredentials {
  const send = upstreams[0] && standInOf(upstreams[0]).bearer?.send;
  const authorizations = headerValues(request.headers, "authorization");
  if (authorizations.length === 0 && given.length === 0 && !(send && tokensAt(send, request)[0]))
    return { kind: "none", tokens: [] };
  const fields = authorizations
    .flatMap(parseOAuthHeader)
    .map(({ name, value }): Pair => [name, decodeText(value)])
    .concat(given);
  const has = (...names: string[]): boolean => valuesOf(fields, ...names).length > 0;
  const tokens = valuesOf(fields, "oauth_token");
  if (has("oauth_signature", "oauth_consumer_key")) {
    // Some libraries go on sending their callback to the API once they have a token.
    const mayStart = tokens.length === 0 || FIRST_STEP.test(request.path);
    if (mayStart && has("oauth_callback", "x_auth_mode")) return { kind: "sign-in", tokens: [] };
    return { kind: has("oauth_verifier") ? "sign-in" : "signature", tokens };
  }
  // Beside a token in its usual place, a field named `access_token` is the API's own business.
  const bearers = [
    authorizations.flatMap((value) => TOKEN_SCHEME.exec(value)?.[1] ?? []),
    send ? tokensAt(send, request) : [],
    valuesOf(fields, "access_token"),
    // Some APIs take their token under this name, but most use it for something else.
    valuesOf(fields, "token").filter(
      (token) => isPlaceholder(token) || upstreams.some((each) => isListed(each, token)),
    ),
  ].find((found) => found.length > 0);
  if (bearers) return { kind: "bearer", tokens: bearers };
  if (tokens.length === 0) return { kind: "none", tokens };
  return { kind: CONSENT_PAGE.test(request.path) ? "sign-in" : "signature", tokens };
}

function tokensAt(send: OAuth2Settings["send"], { headers, query }: WireRequest): string[] {
  if ("query" in send) return new URLSearchParams(query).getAll(send.query).filter(Boolean);
  const value = findHeader(headers, send.header.toLowerCase());
  return value?.startsWith(send.prefix) ? [value.slice(send.prefix.length)] : [];
}
