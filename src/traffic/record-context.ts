/** This is apart from record.ts, so that a worker that makes records need not load the schemes. */
import { schemeOf } from "../auth/schemes.js";
import type { Upstream } from "../config/types.js";
import { splitUrl } from "../http/url.js";
import { type RecordContext, summarize } from "./record.js";
import type { Transaction } from "./transaction.js";

/** Returns what a transaction's record needs to know of its upstream. */
export function contextOf(transaction: Transaction): RecordContext {
  const { mode, upstream, sent, response, signedWith } = transaction;
  // Where the session found the token in a response, it has told the masker all that is in it.
  const isUnread =
    mode === "token"
      ? !signedWith?.accessToken
      : upstream !== undefined && sent !== undefined && isTokenEndpoint(sent.url, upstream);
  return {
    summary: summarize(transaction),
    holdsTokens: isUnread && (response?.status ?? 0) < 400,
  };
}

function isTokenEndpoint(url: string, upstream: Upstream): boolean {
  const { origin, path } = splitUrl(url);
  return schemeOf(upstream).tokenEndpoints.some((endpoint) => {
    const parts = endpoint ? splitUrl(endpoint) : undefined;
    return parts?.origin === origin && parts.path === path;
  });
}
