/** Reads OAuth 2 settings from a request that fetches a token. */
import { parse } from "jsonc-parser";
import { plainName } from "../../../config/nearest.js";
import type { JsonObject } from "../../../platform/json.js";
import { LEFT_EMPTY, NO_AUTH, type Pairs, type Settings } from "../../collection.js";
import { objectOf, settingsIn, textsOf } from "../../read/fields.js";
import { gapsIn } from "../variables.js";
import { formPairs, type PlacedRequest } from "../walk.js";
import { outputsOf } from "./outputs.js";
import { callOf } from "./sent-token.js";

export interface TokenRequest {
  readonly request: PlacedRequest;
  /** The standard name of its grant, or the provider's own. */
  readonly grantType: string;
  readonly settings: Settings;
  readonly notes: readonly string[];
  /** The variables that it fills, each with the response's field if that is plain to see. */
  readonly outputs: ReadonlyMap<string, string | undefined>;
}

/** The standard parameters, with the names that providers give them, without case and punctuation. */
const STANDARD = {
  grant_type: /^granttype$/,
  client_id: /^(?:clientid|clientkey|appid|appkey)$/,
  client_secret: /^(?:client|app)?secret$/,
  username: /^username$/,
  password: /^password$/,
  scope: /^scope$/,
  redirect_uri: /^redirecturi$/,
  refresh_token: /^refreshtoken$/,
  code: /^code$/,
  client_assertion: /^clientassertion$/,
};

/** Countersign makes these parameters itself. */
const COMPUTED =
  /^(?:code_(?:verifier|challenge\w*)|state|nonce|response_type|assertion|client_assertion_type|device_code)$/;
const ORDINARY_HEADER =
  /^(?:authorization|content-\w+|accept(?:-\w+)?|cookie|host|connection|user-agent|cache-control|postman-token)$/i;
const TOKEN_PATH = /(?:token|auth\d?|authenticate|authentication|login|access)s?\/?$/i;
const MAX_BODY_LENGTH = 16 * 1024;

const GRANTS = new Map([
  ["client_credentials", "client_credentials"],
  ["authorization_code", "authorization_code"],
  ["password", "password"],
  ["refresh_token", "authorization_code"],
  ["urn:ietf:params:oauth:grant-type:jwt-bearer", "jwt_bearer"],
  ["urn:ietf:params:oauth:grant-type:device_code", "device_code"],
]);

/** Divides a request's parameters into the standard ones and the provider's own. */
function divide(pairs: Pairs): { standard: Map<string, string>; renamed: Pairs; extra: Pairs } {
  const standard = new Map<string, string>();
  const renamed: [standard: string, written: string][] = [];
  const extra: Pairs[number][] = [];
  for (const [name, value] of pairs) {
    const [known] = Object.entries(STANDARD).find(([, names]) => names.test(plainName(name))) ?? [];
    // Beside `client_id`, an `app_id` is a parameter of its own.
    if (known && (known === name || !pairs.some(([other]) => other === known))) {
      standard.set(known, value);
      if (known !== name) renamed.push([known, name]);
    } else if (!COMPUTED.test(name)) extra.push([name, value]);
  }
  return { standard, renamed, extra };
}

/** Returns undefined unless the request names a grant, or posts a client's ID and secret to get a token. */
export function readTokenRequest(request: PlacedRequest): TokenRequest | undefined {
  const { item, scope, query, headers } = request;
  const { fields, json } = bodyOf(request);
  const usesQuery = fields.length === 0 || query.some(([name]) => name === "grant_type");
  const { standard, renamed, extra } = divide(usesQuery ? [...query, ...fields] : fields);
  const url = scope.expand(item.url ?? "");
  const [endpoint = ""] = url.split("?");
  const sendsClient = standard.has("client_id") && standard.has("client_secret");
  if (!standard.has("grant_type") && !(sendsClient && TOKEN_PATH.test(endpoint))) return undefined;
  const written = scope.expand(standard.get("grant_type") ?? "");
  const grantType = written && gapsIn(written).length === 0 ? written : impliedGrant(standard);
  const ownGrantType = GRANTS.has(grantType) ? undefined : grantType;
  const method = item.method?.toUpperCase();
  const step = grantType === "refresh_token" ? "steps.refresh" : "steps.token";
  const settings = {
    grant: GRANTS.get(grantType) ?? (standard.has("username") ? "password" : "client_credentials"),
    ...clientOf(request, standard),
    tokenUrl: usesQuery ? endpoint : url,
    scope: standard.get("scope"),
    username: standard.get("username"),
    password: standard.get("password"),
    refreshToken: grantType === "refresh_token" ? standard.get(grantType) || LEFT_EMPTY : undefined,
    "callback.url": standard.get("redirect_uri"),
    tokenFormat: json && "json",
    "params.grant_type": standard.has("grant_type") && ownGrantType,
    ...settingsIn("params", extra),
    ...settingsIn("rename", renamed),
    [`${step}.method`]: method === "POST" ? undefined : method,
    [`${step}.format`]: fields.length === 0 ? "query" : undefined,
    ...settingsIn(`${step}.headers`, [
      ...new Map(headers.filter(([name]) => !ORDINARY_HEADER.test(name))),
    ]),
  };
  const notes = Object.keys(json ?? {})
    .filter((name) => !fields.some(([taken]) => taken === name))
    .map(
      (name) => `Left out: the token request's field ${JSON.stringify(name)}, which is not text.`,
    );
  return { request, grantType, settings, notes, outputs: outputsOf(item) };
}

/** Returns the settings of a request that opens the consent page, or undefined for any other. */
export function readConsentRequest({ item, scope, query }: PlacedRequest): Settings | undefined {
  const asksForCode = query.some(
    ([name, value]) => name === "response_type" && scope.expand(value) === "code",
  );
  if (!asksForCode) return undefined;
  const { standard, extra } = divide(query);
  return {
    authorizeUrl: scope.expand(item.url ?? "").split("?")[0],
    ...(standard.get("scope") && { scope: standard.get("scope") }),
    ...(standard.get("redirect_uri") && { "callback.url": standard.get("redirect_uri") }),
    ...settingsIn("authorizeParams", extra),
  };
}

function bodyOf({ item: { body = [] }, scope }: PlacedRequest): {
  fields: Pairs;
  json?: JsonObject;
} {
  if (typeof body !== "string") return { fields: body };
  const text = body.length > MAX_BODY_LENGTH ? "" : scope.expand(body.trim());
  if (!/^\{(?!\{)/.test(text)) return { fields: formPairs(text) };
  // A variable may stand without quotes, and this parser passes over what it cannot read.
  const values = objectOf(parse(text.replace(/(?<=":\s{0,9})\{\{[^{}"]*\}\}/g, '"$&"')));
  const fields = Object.entries(values).flatMap(
    ([name, value]): Pairs =>
      value === "" ? [[name, ""]] : textsOf([value].flat()).map((each) => [name, each]),
  );
  return { fields, json: values };
}

function impliedGrant(standard: ReadonlyMap<string, string>): string {
  if (standard.has("code")) return "authorization_code";
  return ["refresh_token", "password"].find((name) => standard.has(name)) ?? "client_credentials";
}

function clientOf(request: PlacedRequest, standard: ReadonlyMap<string, string>): Settings {
  // A typed header counts even where the request inherits the bearer token of the others.
  const basic = [request, { ...request, auth: NO_AUTH }]
    .map((each) => callOf(each).auth)
    .flatMap((auth) => ("other" in auth && auth.basic ? [auth.basic] : []))[0];
  const clientId = standard.get("client_id");
  if (standard.has("client_assertion")) return { clientId, clientAuth: "private_key_jwt" };
  const secret = standard.get("client_secret");
  if (basic && !(secret && !basic[1])) {
    const [user, password] = basic;
    return {
      clientId: user || clientId,
      clientSecret: password || LEFT_EMPTY,
      clientAuth: "basic",
    };
  }
  return { clientId, clientSecret: secret === "" ? LEFT_EMPTY : secret, clientAuth: "post" };
}
