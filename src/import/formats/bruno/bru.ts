import type { JsonObject } from "../../../platform/json.js";
import {
  type Auth,
  type Item,
  NO_AUTH,
  type OAuth,
  type Pairs,
  type Variables,
} from "../../collection.js";
import { isOn, settingsAt, textOf, textsOf } from "../../read/fields.js";
import {
  type ExtraRows,
  extraParameters,
  notesOnUnread,
  simpleAuth,
  tokenPlacement,
} from "../auth.js";
import { type Blocks, pairsIn, readBlocks } from "./blocks.js";

const REQUEST_BLOCKS = "get post put delete patch options head connect trace http".split(" ");

const OAUTH1_FIELDS = {
  consumerKey: "consumer_key",
  consumerSecret: "consumer_secret",
  token: "access_token",
  tokenSecret: "token_secret",
  signatureMethod: "signature_method",
  realm: "realm",
  placement: "placement",
};

const OAUTH2_FIELDS = {
  grant: "grant_type",
  clientId: "client_id",
  clientSecret: "client_secret",
  authorizeUrl: "authorization_url",
  tokenUrl: "access_token_url",
  scope: "scope",
  username: "username",
  password: "password",
  "callback.url": "callback_url",
  "steps.refresh.url": "refresh_token_url",
  tokenField: "token_source",
};

/** These fields are read by code, or matter only to Bruno's own window. */
const OTHER_FIELDS = [
  ...["private_key", "private_key_type", "include_body_hash", "pkce", "credentials_placement"],
  ...["token_placement", "token_header_prefix", "token_query_key", "additional_parameters"],
  ...["credentials_id", "auto_fetch_token", "auto_refresh_token"],
];

const STEP_BLOCKS = { auth: "auth_req", token: "access_token_req", refresh: "refresh_token_req" };

const FORM_BLOCKS = new Map([
  ["formUrlEncoded", "body:form-urlencoded"],
  ["multipartForm", "body:multipart-form"],
]);

export function isBru(text: string): boolean {
  return /^\s*[a-z][\w-]*(?::[\w-]+)*[ \t]*[{[][ \t]*[\r\n]/.test(text);
}

/** A request's file, a folder's or the collection's. */
export function readBru(text: string, path: string): Item {
  const blocks = readBlocks(text, path);
  const method = REQUEST_BLOCKS.find((name) => blocks.has(name));
  const request = method === undefined ? undefined : new Map(pairsIn(blocks, method));
  const mode = request ? request.get("auth") : new Map(pairsIn(blocks, "auth")).get("mode");
  const fields = Object.fromEntries(pairsIn(blocks, `auth:${mode}`));
  const scripts = [...blocks].filter(([name]) => /^(?:script:|tests$)/.test(name));
  return {
    name: new Map(pairsIn(blocks, "meta")).get("name"),
    method: request?.get("method") ?? method,
    url: request && (request.get("url") ?? ""),
    headers: pairsIn(blocks, "headers"),
    body: readBody(blocks, request?.get("body") ?? "none"),
    auth: request && mode === undefined ? NO_AUTH : readBruAuth(mode, fields, extraRowsIn(blocks)),
    overrides: new Map(pairsIn(blocks, "vars:pre-request")),
    scripts: textsOf(scripts.map(([, lines]) => lines.join("\n"))),
    outputs: pairsIn(blocks, "vars:post-response"),
  };
}

function readBody(blocks: Blocks, mode: string): Pairs | string | undefined {
  const block = FORM_BLOCKS.get(mode) ?? `body:${mode}`;
  return block.includes("form") ? pairsIn(blocks, block) : blocks.get(block)?.join("\n");
}

function extraRowsIn(blocks: Blocks): ExtraRows {
  return (step, inHeader) =>
    (inHeader ? ["headers"] : ["queryparams", "body"]).flatMap((place) =>
      pairsIn(blocks, `auth:oauth2:additional_params:${STEP_BLOCKS[step]}:${place}`),
    );
}

/** The file names a secret and does not hold it, which leaves it empty. */
export function bruEnvironment(text: string, path: string): Variables | undefined {
  const blocks = readBlocks(text, path);
  if (!blocks.has("vars") && !blocks.has("vars:secret")) return undefined;
  const secrets = (blocks.get("vars:secret") ?? []).flatMap((line) => line.split(","));
  return new Map([
    ...secrets.map((name) => [name.trim(), ""] as const),
    ...pairsIn(blocks, "vars"),
  ]);
}

/** Reads the fields of one kind of auth, by the names that a .bru file gives them. */
export function readBruAuth(mode: unknown, fields: JsonObject, rows: ExtraRows): Auth | undefined {
  if (mode === "oauth1") return readOAuth1(fields);
  return mode === "oauth2" ? readOAuth2(fields, rows) : simpleAuth(mode, fields);
}

function readOAuth1(fields: JsonObject): OAuth {
  const privateKey = textOf(fields.private_key);
  const privateKeyFile =
    fields.private_key_type === "file" ? privateKey : /^@file\((.*)\)$/.exec(privateKey ?? "")?.[1];
  const settings = {
    ...settingsAt(fields, OAUTH1_FIELDS),
    ...(privateKeyFile === undefined ? { privateKey } : { privateKeyFile }),
    bodyHash: isOn(fields.include_body_hash) || undefined,
  };
  return { scheme: "oauth1", settings, notes: notesOnUnread(fields, OAUTH1_FIELDS, OTHER_FIELDS) };
}

function readOAuth2(fields: JsonObject, rows: ExtraRows): OAuth {
  const extra = extraParameters(rows);
  const query =
    fields.token_placement === "url" ? (textOf(fields.token_query_key) ?? "") : undefined;
  const settings = {
    ...settingsAt(fields, OAUTH2_FIELDS),
    clientAuth: textOf(fields.credentials_placement) || "body",
    ...tokenPlacement(query, textOf(fields.token_header_prefix)),
    ...extra.settings,
    pkce: textOf(fields.pkce) === "false" ? false : undefined,
  };
  const notes = [...extra.notes, ...notesOnUnread(fields, OAUTH2_FIELDS, OTHER_FIELDS)];
  return { scheme: "oauth2", settings, notes };
}
