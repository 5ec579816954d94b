/** Decides for which account an app's request acts, from the credentials that the app itself sent. */
import type { Upstream } from "../../config/types.js";
import { FORM_TYPE, mediaTypeOf } from "../../http/media-type.js";
import type { Pair, WireRequest } from "../../http/message.js";
import type { CredentialSource } from "../credential-source.js";
import { withMultipartFields } from "../oauth1/multipart.js";
import { MAX_RESENT_BYTES } from "../scheme.js";
import { digestOf } from "../store/binding.js";
import { isListed, isPlaceholder, isPlaceholderOf } from "./app-token.js";
import type { SentCredentials } from "./sent.js";
import { readClientId, readCredentials, readFields, readGrant, valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";
import { findIssuers, mayAskForToken, takesPlaceholder } from "./token-request.js";

/** The upstreams that may serve a request. */
export interface Candidates {
  /** Those that match its address best, and equally well. */
  readonly best: readonly Upstream[];
  /** Every one that a token may pick, in order. It starts with `best`. */
  readonly all: readonly Upstream[];
}

export interface Account {
  readonly upstream: Upstream;
  /** Undefined if the request gets the upstream's credentials, as most do. */
  readonly handling?: "unchanged" | "placeholder";
  /** The fields of the request that can hold credentials. */
  readonly fields: readonly Pair[];
  /** What names the app's user, if no upstream lists it. `kind` is "signature" or a grant type. */
  readonly unclaimed?: { readonly kind: string; readonly token: string | undefined };
}

/** Returns the size up to which a body is read first, or `all` if the choice cannot do without it. */
export function bodyToRead(
  head: WireRequest,
  { all }: Candidates,
  source: CredentialSource,
): number | "all" {
  const type = mediaTypeOf(head.headers);
  const mayHideToken =
    (type === FORM_TYPE || type === "multipart/form-data") &&
    all.some((upstream) => listsTokens(upstream, "signature", source)) &&
    readCredentials(head, readFields(head), all).tokens.length === 0;
  if (mayHideToken) return "all";
  if (type === FORM_TYPE) return Number.POSITIVE_INFINITY;
  return all.some((upstream) => mayAskForToken(upstream, head.path)) ? MAX_RESENT_BYTES : 0;
}

/** Returns the account of a request with no body, if it has no credentials either. Most are like that. */
export function plainAccount(head: WireRequest, { best, all }: Candidates): Account | undefined {
  const fields = readFields(head);
  const isPlain =
    fields.length === 0 &&
    readCredentials(head, fields, all).kind === "none" &&
    !all.some((upstream) => mayAskForToken(upstream, head.path));
  return isPlain && best[0] ? { upstream: best[0], fields } : undefined;
}

/** Returns the account of a request, or undefined if it has a token that no upstream stands in for. */
export async function chooseAccount(
  request: WireRequest,
  { best, all }: Candidates,
  source: CredentialSource,
): Promise<Account | undefined> {
  const read = request.body ? await withMultipartFields(request, { signMultipart: true }) : request;
  const fields = readFields(read);
  const sent = readCredentials(request, fields, all);
  const issuers = sent.kind === "signature" ? [] : await findIssuers(all, request, fields, source);
  if (issuers.length > 0) return chooseForGrant(issuers, request, fields, source);

  const owner = all.find((upstream) => standsInFor(upstream, sent, source));
  if (owner) return { upstream: owner, fields };
  const passing = best.find((upstream) => letsPass(upstream, sent));
  if (passing) return { upstream: passing, handling: "unchanged", fields };
  const upstream = fallback({ best, all }, sent, source);
  // One user's bearer token changes with every refresh, so a second one does not mean a second user.
  const unclaimed = { kind: sent.kind, token: sent.kind === "signature" ? sent.tokens[0] : "" };
  return upstream && { upstream, fields, unclaimed };
}

/** Returns the account of a request to the authorization server of `issuers`. */
function chooseForGrant(
  issuers: readonly Upstream[],
  request: WireRequest,
  fields: readonly Pair[],
  source: CredentialSource,
): Account | undefined {
  const standIns = issuers.filter((upstream) => takesPlaceholder(upstream, fields));
  const sent = readGrant(fields);
  const owner = standIns.find((upstream) => standsInFor(upstream, sent, source));
  if (owner) return { upstream: owner, handling: "placeholder", fields };
  const passing = issuers.find(({ app }) => app.keepBearer || standIns.length === 0);
  if (passing) return { upstream: passing, handling: "unchanged", fields };

  // A request that names no user prefers an upstream with the same grant, and then the same client.
  const [kind = ""] = valuesOf(fields, "grant_type");
  const [token] = sent.tokens;
  const clientId = readClientId(request, fields);
  const alike = token ? [] : standIns.filter((each) => standInOf(each).bearer?.grant === kind);
  const upstream =
    alike.find((each) => standInOf(each).bearer?.clientId === clientId) ??
    alike[0] ??
    fallback({ best: standIns, all: standIns }, sent, source);
  return upstream && { upstream, handling: "placeholder", fields, unclaimed: { kind, token } };
}

/**
 * Returns the upstream for credentials that none has claimed. A placeholder, or a token that is
 * missing from a list, is another user's. It goes only to an upstream that takes any token.
 */
function fallback(
  { best, all }: Candidates,
  { kind, tokens }: SentCredentials,
  source: CredentialSource,
): Upstream | undefined {
  const isUnknown =
    tokens.some(isPlaceholder) ||
    (tokens.length > 0 && best.some((each) => listsTokens(each, kind, source)));
  return isUnknown ? all.find(({ app }) => app.token === false) : best[0];
}

/** Checks whether the request has tokens, and all of them belong to the upstream's account. */
function standsInFor(
  upstream: Upstream,
  { kind, tokens }: SentCredentials,
  source: CredentialSource,
): boolean {
  const isOwn = (token: string): boolean => {
    if (isPlaceholderOf(upstream, token)) return true;
    if (kind === "grant" && source.sessionOf(upstream).holdsRefreshToken(token)) return true;
    if (upstream.app.token) return isListed(upstream, token);
    const exchanged = kind !== "grant" && kind !== "bearer" && exchangedBy(upstream, source);
    return Boolean(exchanged) && exchanged === digestOf(token);
  };
  return tokens.length > 0 && tokens.every(isOwn);
}

/** Checks whether an upstream takes only certain tokens of this kind. */
function listsTokens(
  upstream: Upstream,
  kind: SentCredentials["kind"],
  source: CredentialSource,
): boolean {
  const { app, incomplete } = upstream;
  if (incomplete?.settings.includes("app")) return true;
  if (app.token !== undefined) return app.token !== false;
  return kind === "signature" && exchangedBy(upstream, source) !== undefined;
}

/**
 * Checks whether a request keeps the app's own credentials. An OAuth 1 upstream with no `app.token`
 * signs a sign-in itself.
 */
function letsPass(upstream: Upstream, { kind }: SentCredentials): boolean {
  if (kind === "bearer") return upstream.app.keepBearer;
  return kind === "sign-in" && Boolean(standInOf(upstream).bearer ?? upstream.app.token);
}

function exchangedBy(upstream: Upstream, source: CredentialSource): string | undefined {
  return upstream.incomplete ? undefined : source.sessionOf(upstream).exchangedFrom();
}
