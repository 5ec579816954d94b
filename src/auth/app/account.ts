/** Decides for which account an app's request acts, from the credentials that the app itself sent. */
import type { Upstream } from "../../config/types.js";
import { findHeader } from "../../http/headers.js";
import type { Pair, WireRequest } from "../../http/message.js";
import { signsMultipartFields } from "../../oauth1/base-string.js";
import type { CredentialSource } from "../credential-source.js";
import { withMultipartFields } from "../oauth1/multipart.js";
import { isPlainForm } from "../oauth2/bridge.js";
import { MAX_RESENT_BYTES } from "../scheme.js";
import { digestOf } from "../store/binding.js";
import { isPlaceholderOf } from "./app-token.js";
import { readCredentials, readFields, readGrant, type SentCredentials, valuesOf } from "./sent.js";
import { standInOf } from "./stand-in.js";
import { canAnswer, findIssuers, mayAskForToken } from "./token-request.js";

/** The upstreams that match a request, in groups that match equally well. The best group is first. */
export type Candidates = readonly (readonly Upstream[])[];

export interface Account {
  readonly upstream: Upstream;
  /** Undefined if the request gets the upstream's credentials, as most do. */
  readonly handling: "unchanged" | "placeholder" | undefined;
  /** The fields of the request that can hold credentials. */
  readonly fields: readonly Pair[];
  /** What names the app's user, if no setting says which upstream stands in for that user. */
  readonly unclaimed?: { readonly kind: string; readonly token: string } | undefined;
}

/** Returns the size up to which a body is read first, or `all` if the choice cannot do without it. */
export function bodyToRead(
  request: WireRequest,
  upstreams: readonly Upstream[],
  source: CredentialSource,
): number | "all" {
  const isForm = isPlainForm(request);
  if (!isForm && !signedMultipartDialect(request, upstreams))
    return upstreams.some((each) => mayAskForToken(each, request.path)) ? MAX_RESENT_BYTES : 0;
  const mayHideToken =
    findHeader(request.headers, "authorization") === undefined &&
    upstreams.some((upstream) => isParticular(upstream, "signature", source));
  return mayHideToken ? "all" : Number.POSITIVE_INFINITY;
}

/** Returns the account of a request, or undefined if it has a token that no upstream stands in for. */
export async function chooseAccount(
  request: WireRequest,
  candidates: Candidates,
  source: CredentialSource,
): Promise<Account | undefined> {
  const all = candidates.flat();
  const dialect = request.body && signedMultipartDialect(request, all);
  const fields = readFields(dialect ? await withMultipartFields(request, dialect) : request);
  const [best = []] = candidates;
  const sent = readCredentials(request, fields, best[0] && standInOf(best[0]).bearer?.send);
  const issuers = sent.kind === "signature" ? [] : await findIssuers(all, request, fields, source);
  if (issuers.length > 0) return chooseForGrant(issuers, fields, source);

  const owner = all.find((upstream) => standsInFor(upstream, sent, source));
  if (owner) return { upstream: owner, handling: undefined, fields };
  const keeper = best.find((upstream) => letsPass(upstream, sent));
  if (keeper) return { upstream: keeper, handling: "unchanged", fields };
  const upstream = fallback(best, all, sent, source);
  // One user's bearer token changes with every refresh, so a second one says nothing.
  const unclaimed = sent.kind === "signature" ? unclaimedBy(upstream, sent) : undefined;
  return upstream && { upstream, handling: undefined, fields, unclaimed };
}

function chooseForGrant(
  issuers: readonly Upstream[],
  fields: readonly Pair[],
  source: CredentialSource,
): Account | undefined {
  const answering = issuers.filter((upstream) => canAnswer(upstream, fields));
  const sent = readGrant(fields);
  const owner = answering.find((upstream) => standsInFor(upstream, sent, source));
  if (owner) return { upstream: owner, handling: "placeholder", fields };
  const keeper = issuers.find(({ app }) => app.keepBearer || answering.length === 0);
  if (keeper) return { upstream: keeper, handling: "unchanged", fields };
  // An app that asks for a token of its own should not get a user's, if there is a choice.
  const [grant] = valuesOf(fields, "grant_type");
  const alike = answering.filter(
    (upstream) => sent.tokens.length === 0 && standInOf(upstream).bearer?.grant === grant,
  );
  const upstream = alike[0] ?? fallback(answering, answering, sent, source);
  const unclaimed = unclaimedBy(upstream, sent, grant);
  return upstream && { upstream, handling: "placeholder", fields, unclaimed };
}

function unclaimedBy(
  upstream: Upstream | undefined,
  { tokens: [token] }: SentCredentials,
  kind = "signature",
): Account["unclaimed"] {
  return token && upstream?.app.token === undefined ? { kind, token } : undefined;
}

/** Returns the upstream for credentials that none has claimed. A guess could be the wrong account. */
function fallback(
  best: readonly Upstream[],
  all: readonly Upstream[],
  { kind, tokens }: SentCredentials,
  source: CredentialSource,
): Upstream | undefined {
  const isUnknown = tokens.length > 0 && best.some((each) => isParticular(each, kind, source));
  return isUnknown ? all.find(({ app }) => app.token === false) : best[0];
}

function standsInFor(
  upstream: Upstream,
  { kind, tokens }: SentCredentials,
  source: CredentialSource,
): boolean {
  const isOwn = (token: string): boolean => {
    if (isPlaceholderOf(upstream, token)) return true;
    if (kind === "grant" && source.sessionOf(upstream).holdsRefreshToken(token)) return true;
    if (upstream.app.token) return upstream.app.token.includes(token);
    const exchanged =
      kind === "signature" || kind === "sign-in" ? exchangedBy(upstream, source) : "";
    return Boolean(exchanged) && exchanged === digestOf(token);
  };
  return tokens.length > 0 && tokens.every(isOwn);
}

/** Checks whether an upstream takes only certain tokens of this kind. */
function isParticular(
  upstream: Upstream,
  kind: SentCredentials["kind"],
  source: CredentialSource,
): boolean {
  const { app, incomplete } = upstream;
  if (incomplete?.settings.includes("app")) return true;
  if (app.token !== undefined) return app.token !== false;
  return kind === "signature" && exchangedBy(upstream, source) !== undefined;
}

/** An OAuth 1 upstream signs a sign-in anew, unless it is set up for an app with its own tokens. */
function letsPass(upstream: Upstream, { kind }: SentCredentials): boolean {
  if (kind === "bearer") return upstream.app.keepBearer;
  return kind === "sign-in" && Boolean(standInOf(upstream).bearer ?? upstream.app.token);
}

function exchangedBy(upstream: Upstream, source: CredentialSource): string | undefined {
  return upstream.incomplete ? undefined : source.sessionOf(upstream).exchangedFrom();
}

/** A provider that signs the fields of a multipart body also takes the token from there. */
function signedMultipartDialect(request: WireRequest, upstreams: readonly Upstream[]) {
  return (
    upstreams
      .map((upstream) => upstream.app.token && standInOf(upstream).dialect)
      .find((dialect) => dialect && signsMultipartFields(request, dialect)) || undefined
  );
}
