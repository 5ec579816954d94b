import { isObject, type JsonObject } from "../../platform/json.js";
import {
  type Auth,
  type Collection,
  ImportError,
  type Item,
  type Variables,
} from "../collection.js";
import { enabledPairs, enabledRows, objectOf, objectsOf, textOf, textsOf } from "../read/fields.js";
import { simpleAuth, tokenPlacement } from "./auth.js";
import { readOAuth } from "./oauth.js";

export function readPostman(data: JsonObject, path: string): Collection | undefined {
  // Postman's API wraps what its app exports.
  const root = isObject(data.collection) ? data.collection : data;
  if (Array.isArray(root.requests) && Array.isArray(root.order)) {
    throw new ImportError(
      `${path} is a Postman collection v1. Export it again as v2.1, or convert it with Postman's own tool:\nnpx postman-collection-transformer convert -j 1.0.0 -p 2.1.0 -i OLD.json -o NEW.json`,
    );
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
  if (auth.type === "oauth1") return readOAuth1(fields);
  if (auth.type !== "oauth2") return simpleAuth(auth.type, fields);
  const { addTokenTo, headerPrefix, ...rest } = fields;
  return readOAuth("oauth2", rest, {
    ...tokenPlacement(addTokenTo === "queryParams" ? "" : undefined, textOf(headerPrefix)),
    // With PKCE, the grant has another name.
    pkce: rest.grant_type === "authorization_code" ? false : undefined,
  });
}

function readOAuth1({ addParamsToHeader, addEmptyParamsToSign, ...rest }: JsonObject): Auth {
  const inHeader = textOf(addParamsToHeader);
  const auth = readOAuth("oauth1", rest, {
    placement: inHeader && (inHeader === "true" ? "header" : "query"),
    emptyToken: textOf(addEmptyParamsToSign) === "true" || undefined,
  });
  return inHeader === "false" ? { ...auth, formSettings: { placement: "body" } } : auth;
}

/** Returns an auth's fields, which are an object in v2.0, and a list of keys and values in v2.1. */
export function fieldsOf(fields: unknown): JsonObject {
  if (isObject(fields)) return fields;
  return Object.fromEntries(objectsOf(fields).map(({ key, value }) => [textOf(key), value]));
}
