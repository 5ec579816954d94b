/** Reads who a token is for, so that it can be shown. Nothing is decided by it. */
import type { TextMap } from "../config/types.js";
import { type JsonObject, parseObject } from "../platform/json.js";
import { payloadOf } from "./oauth2/jwt.js";

/** These are the fields in which token responses name the user, the most readable first. */
const USER_FIELDS = [
  /(?:^|[._])(?:(?:screen|user|display|full)_?name|login)$/i,
  /(?:^|[._])(?:email|(?:user|athlete|owner)\.name)$/i,
  /(?:^|[._])(?:user|account|athlete)[._]?(?:ns)?id$/i,
];
const MAX_LENGTH = 200;

export function accountInFields(fields: TextMap): string | undefined {
  const named = Object.entries(fields).filter(([, value]) => value !== "");
  return USER_FIELDS.flatMap((pattern) => named.filter(([name]) => pattern.test(name)))[0]?.[1];
}

/** Returns the user in a response's ID token. It came straight from the issuer, so it is not verified. */
export function accountInIdToken({ id_token: token }: JsonObject): string | undefined {
  if (typeof token !== "string") return undefined;
  const claims = parseObject(payloadOf(token));
  return [claims?.email, claims?.preferred_username, claims?.sub]
    .find((claim): claim is string => typeof claim === "string" && claim !== "")
    ?.slice(0, MAX_LENGTH);
}
