import type { JsonObject } from "../../../platform/json.js";
import type { Auth, OAuth } from "../../collection.js";
import { textOf } from "../../read/fields.js";
import { simpleAuth, tokenPlacement } from "../auth.js";
import { readOAuth } from "../oauth.js";

/** Reads the fields of one kind of auth, by the names that Bruno's JSON export gives them. */
export function readBrunoAuth(mode: unknown, fields: JsonObject): Auth | undefined {
  if (mode === "oauth1") return readOAuth1(fields);
  if (mode !== "oauth2") return simpleAuth(mode, fields);
  const { tokenPlacement: place, tokenQueryKey, tokenHeaderPrefix, pkce, ...rest } = fields;
  const query = place === "url" ? (textOf(tokenQueryKey) ?? "") : undefined;
  return readOAuth("oauth2", rest, {
    clientAuth: "post",
    ...tokenPlacement(query, textOf(tokenHeaderPrefix)),
    pkce: textOf(pkce) === "false" ? false : undefined,
  });
}

function readOAuth1({ privateKey, privateKeyType, ...rest }: JsonObject): OAuth {
  const key = textOf(privateKey) ?? "";
  const file = privateKeyType === "file" ? key : /^@file\((.*)\)$/.exec(key)?.[1];
  return readOAuth("oauth1", rest, file ? { privateKeyFile: file } : { privateKey: key });
}
