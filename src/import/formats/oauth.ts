/** Reads the OAuth settings of Postman, Bruno and Insomnia, which differ mostly in their names. */

import type { SchemeKind } from "../../config/scheme-kinds.js";
import { isObject, type JsonObject, valueAt } from "../../platform/json.js";
import type { OAuth, Pairs, Settings } from "../collection.js";
import { enabledPairs, isOn, objectsOf, settingsIn, textOf, textsOf } from "../read/fields.js";

/** The fields that may hold each setting. A dot leads into an object. */
const FIELDS: Record<SchemeKind, Record<string, string[]>> = {
  oauth1: {
    consumerKey: ["consumerKey"],
    consumerSecret: ["consumerSecret"],
    token: ["token", "tokenKey", "accessToken"],
    tokenSecret: ["accessTokenSecret", "tokenSecret"],
    signatureMethod: ["signatureMethod"],
    privateKey: ["privateKey"],
    realm: ["realm"],
    placement: ["placement", "addParamsTo"],
  },
  oauth2: {
    grant: ["grantType", "grant_type", "flow"],
    clientId: ["clientId", "credentials.clientId"],
    clientSecret: ["clientSecret", "credentials.clientSecret"],
    clientAuth: ["client_authentication", "credentialsPlacement", "credentials.placement"],
    authorizeUrl: ["authorizationUrl", "authUrl"],
    tokenUrl: ["accessTokenUrl"],
    scope: ["scope"],
    username: ["username", "resourceOwner.username"],
    password: ["password", "resourceOwner.password"],
    accessToken: ["accessToken"],
    refreshToken: ["refreshToken"],
    tokenField: ["tokenSource", "tokenConfig.source"],
    "callback.url": ["redirect_uri", "redirectUrl", "callbackUrl"],
    "steps.refresh.url": ["refreshTokenUrl"],
    "steps.token.headers.Origin": ["origin"],
  },
};

/** These fields matter only to a tool's own window. */
const WINDOW_FIELD =
  /^(?:type|token(?:Name|Type)|use\w*Browser|auto[A-Z]\w+|saveHelper\w*|credentialsId|settings)$/;

/** With these values, a field asks for what Countersign does anyway. */
const USUAL_VALUE = /^(?:|false|null|1\.0a?|S256|code)$/i;

/**
 * Returns the settings in a tool's fields, with a note on each field that it cannot take. `own`
 * has what the tool's reader worked out itself, and counts where the fields have no value.
 */
export function readOAuth(scheme: SchemeKind, fields: JsonObject, own: Settings): OAuth {
  const unread = new Set(Object.keys(fields));
  const read = (...names: string[]): unknown => {
    const paths = names.map((name) => name.split("."));
    for (const [field = ""] of paths) unread.delete(field);
    return paths.map((path) => valueAt(fields, path)).find((value) => value !== undefined);
  };
  const settings: Record<string, Settings[string]> = {};
  const notes: string[] = [];
  for (const [name, names] of Object.entries(FIELDS[scheme]))
    settings[name] = textOf(read(...names));
  if (scheme === "oauth1") settings.bodyHash = isOn(read("includeBodyHash")) || undefined;
  else Object.assign(settings, extraParameters(read, notes));
  for (const [name, value] of Object.entries(own)) settings[name] ||= value;
  for (const name of unread) {
    if (!WINDOW_FIELD.test(name) && !USUAL_VALUE.test(textOf(fields[name] ?? "") ?? "set"))
      notes.push(`Left out: the auth field ${JSON.stringify(name)}.`);
  }
  return { scheme, settings, notes };
}

/** Returns the settings for a login's extra headers and parameters. It notes those that have none. */
function extraParameters(read: (...names: string[]) => unknown, notes: string[]): Settings {
  const rowsOf = (postman: string, ...bruno: string[]): JsonObject[] =>
    objectsOf(read(postman, ...bruno.map((name) => `additionalParameters.${name}`)));
  const consent = rowsOf("authRequestParams", "authorization", "authorizationRequest");
  const token = rowsOf("tokenRequestParams", "token", "accessTokenRequest");
  const refresh = rowsOf("refreshRequestParams", "refresh", "refreshTokenRequest");
  const targets = ["audience", "resource"].flatMap((name): Pairs => {
    const value = read(name);
    return textsOf(isObject(value) ? Object.values(value) : [value].flat()).map((each) => [
      name,
      each,
    ]);
  });
  for (const [name] of sentIn(/header/, consent))
    notes.push(`Left out: the consent page's header ${name}, which a browser cannot send.`);
  for (const [name] of sentIn(/url|query/, [...token, ...refresh]))
    notes.push(`The file has ${name} in the token request's URL. The proxy sends it in the body.`);
  const notHeader = /^(?!.*header)/;
  return {
    ...settingsIn("authorizeParams", [...targets, ...sentIn(notHeader, consent)]),
    ...settingsIn("params", [...targets, ...sentIn(notHeader, token)]),
    ...settingsIn("steps.token.headers", [...new Map(sentIn(/header/, token))]),
    ...settingsIn("steps.refresh.params", sentIn(notHeader, refresh)),
    ...settingsIn("steps.refresh.headers", [...new Map(sentIn(/header/, refresh))]),
  };
}

function sentIn(place: RegExp, rows: readonly JsonObject[]): Pairs {
  return enabledPairs(
    rows.filter((row) => place.test(textOf(row.send_as ?? row.sendIn ?? row.placement) ?? "")),
  );
}
