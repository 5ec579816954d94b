import type { JsonObject } from "../../../platform/json.js";
import { type Item, NO_AUTH, type Pairs, type Variables } from "../../collection.js";
import { textsOf } from "../../read/fields.js";
import { readBrunoAuth } from "./auth.js";
import { type Blocks, pairsIn, readBlocks } from "./blocks.js";

const REQUEST_BLOCKS = "get post put delete patch options head connect trace http".split(" ");

const FORM_BLOCKS = new Map([
  ["formUrlEncoded", "body:form-urlencoded"],
  ["multipartForm", "body:multipart-form"],
]);

export function isBru(text: string): boolean {
  return /^\s*[a-z][\w-]*(?::[\w-]+)*[ \t]*[{[][ \t]*[\r\n]/.test(text);
}

/** Reads the file of a request, a folder or the collection. */
export function readBru(text: string, path: string): Item {
  const blocks = readBlocks(text, path);
  const method = REQUEST_BLOCKS.find((name) => blocks.has(name));
  const request = method === undefined ? undefined : new Map(pairsIn(blocks, method));
  const mode = request ? request.get("auth") : new Map(pairsIn(blocks, "auth")).get("mode");
  const scripts = [...blocks].filter(([name]) => /^(?:script:|tests$)/.test(name));
  return {
    name: new Map(pairsIn(blocks, "meta")).get("name"),
    method: request?.get("method") ?? method,
    url: request && (request.get("url") ?? ""),
    headers: pairsIn(blocks, "headers"),
    body: readBody(blocks, request?.get("body") ?? "none"),
    auth: request && mode === undefined ? NO_AUTH : readBrunoAuth(mode, authFields(blocks, mode)),
    overrides: new Map(pairsIn(blocks, "vars:pre-request")),
    scripts: textsOf(scripts.map(([, lines]) => lines.join("\n"))),
    outputs: pairsIn(blocks, "vars:post-response"),
  };
}

function readBody(blocks: Blocks, mode: string): Pairs | string | undefined {
  const block = FORM_BLOCKS.get(mode) ?? `body:${mode}`;
  return block.includes("form") ? pairsIn(blocks, block) : blocks.get(block)?.join("\n");
}

/** Returns the fields of an auth block as the JSON export has them. */
function authFields(blocks: Blocks, mode: string | undefined): JsonObject {
  const fields = pairsIn(blocks, `auth:${mode}`).map(([name, value]) => [
    name.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase()),
    value,
  ]);
  const rowsOf = (step: string): JsonObject[] =>
    ["headers", "queryparams", "body"].flatMap((sendIn) => {
      const pairs = pairsIn(blocks, `auth:oauth2:additional_params:${step}_req:${sendIn}`);
      return pairs.map(([name, value]) => ({ name, value, sendIn }));
    });
  const additionalParameters = {
    authorization: rowsOf("auth"),
    token: rowsOf("access_token"),
    refresh: rowsOf("refresh_token"),
  };
  return { ...Object.fromEntries(fields), ...(mode === "oauth2" && { additionalParameters }) };
}

/** Reads an environment's file. It names a secret and does not hold it, which leaves it empty. */
export function bruEnvironment(text: string, path: string): Variables | undefined {
  const blocks = readBlocks(text, path);
  if (!blocks.has("vars") && !blocks.has("vars:secret")) return undefined;
  const secrets = (blocks.get("vars:secret") ?? []).flatMap((line) => line.split(","));
  return new Map([
    ...secrets.map((name) => [name.trim(), ""] as const),
    ...pairsIn(blocks, "vars"),
  ]);
}
