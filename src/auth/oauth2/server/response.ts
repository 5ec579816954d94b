import type { OAuth2Settings } from "../../../config/types.js";
import { toBytes } from "../../../http/encoding.js";
import { decodeForm } from "../../../http/form.js";
import { challengeParameter, HEADER_VALUE } from "../../../http/headers.js";
import type { HttpResponse } from "../../../net/send.js";
import type { JsonObject } from "../../../platform/json.js";
import { isObject, parseObject, valueAt } from "../../../platform/json.js";
import { secretsInFields } from "../../../secrets/message-secrets.js";
import { proseOf } from "../../../secrets/redaction.js";
import { accountInIdToken } from "../../account.js";
import { flatten, keptFields, typedFields } from "../../kept-fields.js";
import type { OAuth2Token } from "../../store/format.js";
import { isSuccess } from "../../token-endpoint.js";
import { isSelfServed } from "../token.js";
import { lifetimeOf } from "./lifetime.js";
import { canRefresh } from "./step.js";

/** A response of the authorization server, read as providers really write it. */
export interface EndpointResponse extends HttpResponse {
  readonly fields: JsonObject;
  /** OAuth 2's `error`, which may come with any status. */
  readonly error: string | undefined;
}

/** Assumed for a renewable token whose response does not say, so that it is not kept for ever. */
const DEFAULT_LIFETIME_SECONDS = 3600;
const REFRESH_FIELD = /^refresh[_-]?token$/i;
const TELLS_OF_FAILURE = /^(?:errors?|error_\w+|errmsg|message|detail|description|fault)(?:\.|$)/i;

/** Parses a response. The RFC asks for JSON. Some providers send a form, and many mislabel either. */
export function readResponse(response: HttpResponse): EndpointResponse {
  const text = response.body.toString().trim();
  const isForm = /^[\w.-]+=\S*$/.test(text) && text.length < 100_000;
  const fields = parseJson(text) ?? (isForm ? Object.fromEntries(decodeForm(toBytes(text))) : {});
  const error = scalarText(fields.error) ?? challengeParameter(response.headers, "error");
  return { ...response, fields, error };
}

/** Parses the JSON in a text, since PHP may print notices before and after it. */
function parseJson(text: string): JsonObject | undefined {
  if (text.startsWith("[")) return parseObject(`{"errors":${text}}`);
  return (
    parseObject(text) ?? parseObject(text.slice(text.indexOf('{"'), text.lastIndexOf("}") + 1))
  );
}

/** Returns what the provider says went wrong. It is not masked yet. */
export function wordsOf(response: EndpointResponse): string {
  const { fields, error } = response;
  const all = flatten(fields);
  if (all.length === 0) return [error, proseOf(response)].filter(Boolean).join(": ");
  const telling = all.filter(([name]) => TELLS_OF_FAILURE.test(name));
  const description = scalarText(fields.error_description);
  if (error && description) return `${error}: ${description}`;
  // The other fields of a success may hold a token.
  const quoted = isSuccess(response) || telling.length > 0 ? telling : all;
  return quoted
    .map(([name, value]) => (name.includes(".") ? `${name.replace(/.*\./, "")}=${value}` : value))
    .join(", ");
}

/**
 * Reads the token in a response (RFC 6749 section 5.1).
 * No oddity beside the tokens fails it, since a rotated one would be lost.
 * The access token is empty if there is none. `previous` is the token that was refreshed.
 */
export function tokenIn(
  response: EndpointResponse,
  settings: OAuth2Settings,
  previous?: OAuth2Token,
): OAuth2Token {
  const { fields } = response;
  const [found, siblings] = locate(fields, settings.tokenField, previous !== undefined);
  const trimmed = scalarText(found)?.trim() ?? "";
  const accessToken = HEADER_VALUE.test(trimmed) ? trimmed : "";
  const named = Object.keys(siblings).filter((name) => REFRESH_FIELD.test(name));
  const refreshToken =
    named.map((name) => scalarText(siblings[name])).find(Boolean) ?? previous?.refreshToken;
  const isRenewable = canRefresh({ refreshToken }, settings) || isSelfServed(settings);
  const stated = lifetimeOf(accessToken, siblings, response);
  // A token that cannot be renewed is tried, even if it came with no time left.
  const lifetime = isRenewable ? (stated ?? DEFAULT_LIFETIME_SECONDS) : stated || undefined;
  const obtainedAt = Date.now();
  const tokens = [accessToken, refreshToken, ...secretsIn(response)];
  const extra = { ...previous?.extra, ...keptFields(fields, tokens) };
  const typed = typedFields({ ...previous?.typed, ...fields }, extra);
  return {
    kind: "oauth2",
    accessToken,
    refreshToken,
    obtainedAt,
    expiresAt: lifetime === undefined ? undefined : obtainedAt + lifetime * 1000,
    isExpiryAssumed: (isRenewable && !stated) || undefined,
    extra: Object.keys(extra).length > 0 ? extra : undefined,
    typed: Object.keys(typed).length > 0 ? typed : undefined,
    account: accountInIdToken(fields) ?? previous?.account,
    isUnbound:
      (settings.dpop && /^bearer$/i.test(scalarText(siblings.token_type) ?? "")) || undefined,
  };
}

/** Returns the values of a response that are tokens or other secrets. */
export function secretsIn(response: EndpointResponse): string[] {
  return secretsInFields(flatten(response.fields), isSuccess(response) && !response.error);
}

/** Returns the name of a field that looks as if it held the access token. */
export function likelyTokenField({ fields }: EndpointResponse): string | undefined {
  const names = flatten(fields).map(([name]) => name);
  return (
    names.find((name) => /access_?token$/i.test(name)) ??
    names.find((name) => /(?<!refresh_?|id_?)token$|jwt$/i.test(name))
  );
}

/** Returns the token and the fields beside it. A refresh may have it only where the RFC says. */
function locate(
  fields: JsonObject,
  tokenField: string,
  isRefresh: boolean,
): [value: unknown, siblings: JsonObject] {
  const path = Object.hasOwn(fields, tokenField) ? [tokenField] : tokenField.split(".");
  const [value, siblings] = [valueAt(fields, path), valueAt(fields, path.slice(0, -1))];
  if (value !== undefined && isObject(siblings)) return [value, siblings];
  return [isRefresh ? fields.access_token : undefined, fields];
}

export function scalarText(value: unknown): string | undefined {
  return (typeof value === "string" && value !== "") || typeof value === "number"
    ? String(value)
    : undefined;
}
