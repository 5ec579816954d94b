import { isObject, type JsonObject } from "../../platform/json.js";
import {
  type Auth,
  type Collection,
  ImportError,
  type Item,
  type OAuth,
  type Pairs,
  type Variables,
} from "../collection.js";
import {
  enabledPairs,
  enabledRows,
  isOn,
  listOf,
  objectOf,
  objectsOf,
  settingsAt,
  textOf,
  textsOf,
} from "../read/fields.js";
import { extraParameters, notesOnUnread, simpleAuth, tokenPlacement } from "./auth.js";

const OAUTH1_FIELDS = {
  consumerKey: "consumerKey",
  consumerSecret: "consumerSecret",
  token: "token",
  tokenSecret: "tokenSecret",
  signatureMethod: "signatureMethod",
  privateKey: "privateKey",
  realm: "realm",
};

const OAUTH2_FIELDS = {
  grant: "grant_type",
  clientId: "clientId",
  clientSecret: "clientSecret",
  clientAuth: "client_authentication",
  authorizeUrl: "authUrl",
  tokenUrl: "accessTokenUrl",
  scope: "scope",
  username: "username",
  password: "password",
  accessToken: "accessToken",
  "callback.url": "redirect_uri",
  "steps.refresh.url": "refreshTokenUrl",
};

/** These fields are read by code, or matter only to Postman's own window. */
const OTHER_FIELDS = [
  ...["addParamsToHeader", "includeBodyHash", "addEmptyParamsToSign", "addTokenTo", "headerPrefix"],
  ...["audience", "resource", "authRequestParams", "tokenRequestParams", "refreshRequestParams"],
  ...["tokenName", "tokenType", "useBrowser", "autoAddParam", "saveHelper", "callbackUrl"],
];

export function readPostman(data: JsonObject, path: string): Collection | undefined {
  // Postman's API wraps what its app exports.
  const root = isObject(data.collection) ? data.collection : data;
  if (Array.isArray(root.requests) && Array.isArray(root.order)) {
    throw new ImportError(`${path} is a Postman collection v1. Export it again as v2.1.`);
  }
  if (!Array.isArray(root.item)) return undefined;
  const name = textOf(objectOf(root.info).name);
  return { ...readItem(root), format: "a Postman collection", name };
}

export function postmanEnvironment(data: JsonObject): Variables | undefined {
  const { values } = isObject(data.environment) ? data.environment : data;
  return Array.isArray(values) ? enabledRows(values) : undefined;
}

function readItem(item: JsonObject): Item {
  const request = typeof item.request === "string" ? { url: item.request } : objectOf(item.request);
  const scripts = objectsOf(item.event).map(({ script }) =>
    textsOf([objectOf(script).exec].flat()).join("\n"),
  );
  const body = objectOf(request.body);
  const content = body[textOf(body.mode) ?? ""];
  return {
    name: textOf(item.name),
    method: textOf(request.method),
    url: item.request ? readUrl(request.url) : undefined,
    query: enabledPairs(objectOf(request.url).query),
    headers: enabledPairs(request.header),
    body: textOf(content) ?? enabledPairs(content),
    sendsForm: /^(?:POST|PUT)$/i.test(textOf(request.method) ?? "") && body.mode === "urlencoded",
    auth: readAuth(request.auth) ?? readAuth(item.auth),
    defaults: enabledRows(item.variable),
    scripts: textsOf(scripts),
    children: objectsOf(item.item).map(readItem),
  };
}

function readUrl(url: unknown): string {
  const { raw, protocol, host, port, path } = objectOf(url);
  const written = textOf(url) ?? textOf(raw);
  if (written) return written;
  const join = (parts: unknown, separator: string): string =>
    [parts].flat().map(textOf).join(separator);
  const scheme = textOf(protocol) ? `${textOf(protocol)}://` : "";
  const authority = join(host, ".") + (textOf(port) ? `:${textOf(port)}` : "");
  return authority && `${scheme}${authority}/${join(path, "/").replace(/^\//, "")}`;
}

export function readAuth(value: unknown): Auth | undefined {
  const auth = objectOf(value);
  const fields = fieldsOf(auth[textOf(auth.type) ?? ""]);
  if (auth.type === "oauth2") return readOAuth2(fields);
  if (auth.type !== "oauth1") return simpleAuth(auth.type, fields);
  const inHeader = textOf(fields.addParamsToHeader);
  return {
    scheme: "oauth1",
    settings: {
      ...settingsAt(fields, OAUTH1_FIELDS),
      placement: inHeader && (isOn(inHeader) ? "header" : "query"),
      bodyHash: isOn(fields.includeBodyHash) || undefined,
      emptyToken: isOn(fields.addEmptyParamsToSign) || undefined,
    },
    formSettings: inHeader === "false" ? { placement: "body" } : undefined,
    notes: notesOnUnread(fields, OAUTH1_FIELDS, OTHER_FIELDS),
  };
}

function readOAuth2(fields: JsonObject): OAuth {
  const targets = ["audience", "resource"].flatMap((name): Pairs => {
    const values = isObject(fields[name]) ? Object.values(fields[name]) : [fields[name]].flat();
    return textsOf(values).map((value) => [name, value]);
  });
  const extra = extraParameters((step, inHeader) => {
    const rows = listOf(fields[`${step}RequestParams`]).filter(
      (row) => (objectOf(row).send_as === "request_header") === inHeader,
    );
    return [...(inHeader || step === "refresh" ? [] : targets), ...enabledPairs(rows)];
  });
  const query = fields.addTokenTo === "queryParams" ? "" : undefined;
  return {
    scheme: "oauth2",
    settings: {
      ...settingsAt({ redirect_uri: fields.callbackUrl, ...fields }, OAUTH2_FIELDS),
      ...tokenPlacement(query, textOf(fields.headerPrefix)),
      ...extra.settings,
      // With PKCE, the grant has another name.
      pkce: fields.grant_type === "authorization_code" ? false : undefined,
    },
    notes: [...extra.notes, ...notesOnUnread(fields, OAUTH2_FIELDS, OTHER_FIELDS)],
  };
}

/** Returns an auth's fields, which are an object in v2.0, and a list of keys and values in v2.1. */
export function fieldsOf(fields: unknown): JsonObject {
  if (isObject(fields)) return fields;
  return Object.fromEntries(objectsOf(fields).map(({ key, value }) => [textOf(key), value]));
}
