/** Describes a stored login, or the lack of one, for people. */

import { loginCommand } from "../config/command.js";
import type { Upstream } from "../config/types.js";
import { accountInFields } from "./account.js";
import { loginRequired } from "./errors.js";
import { keptFields } from "./kept-fields.js";
import type { LoginState } from "./scheme.js";
import { changedTerms, pasteOf, termsOf } from "./store/binding.js";
import type { StoreEntry } from "./store/format.js";
import {
  type Entries,
  findFormerLogin,
  findPasteHolder,
  isEnded,
  isFrom,
  lineOf,
} from "./store/logins.js";

/** Describes a stored login. Its fields are filtered again, since an earlier release kept more. */
export function loggedIn(upstream: Upstream, entry: StoreEntry): LoginState {
  const { credentials: token, configFile } = entry;
  const day = new Date(token.obtainedAt).toISOString().slice(0, 10);
  const extra = keptFields(token.extra ?? {}, upstream.secrets);
  const named = token.account ?? token.username;
  const account = typeof named === "string" ? named : accountInFields(extra);
  const isOwnPaste = lineOf(entry) !== undefined && pasteOf(upstream) !== undefined;
  const madeBy = isOwnPaste || configFile === upstream.configFile ? undefined : configFile;
  const borrowed = `This is the login that ${madeBy} made. To give this config its own, run: ${loginCommand(upstream)}`;
  const warnings = [...(madeBy ? [borrowed] : []), ...describeChanges(upstream, entry)];
  return {
    state: "logged_in",
    description: `logged in, token from ${day}`,
    ...(account && { account }),
    ...(madeBy && { madeBy }),
    ...(warnings.length > 0 && { warnings }),
    ...(Object.keys(extra).length > 0 && { extra }),
  };
}

export function needsLogin(upstream: Upstream, cause = "not logged in"): LoginState {
  return { state: "login_required", description: `${cause}; run: ${loginCommand(upstream)}` };
}

/** Describes an upstream that has no token, with the reason if the store has one that it may not use. */
export function noLogin(upstream: Upstream, entries: Entries): LoginState {
  const reason = whyUnusable(upstream, entries);
  return { ...needsLogin(upstream), ...(reason && { warnings: [reason] }) };
}

/** Throws the error for a request to an upstream that has no token. */
export function requireLogin(upstream: Upstream, entries: Entries): never {
  const { name } = upstream;
  throw loginRequired(upstream, whyUnusable(upstream, entries) ?? `"${name}" has no token yet.`);
}

function whyUnusable(upstream: Upstream, entries: Entries): string | undefined {
  const holder = findPasteHolder(entries, upstream);
  const entry = holder ?? findFormerLogin(entries, upstream);
  if (entry === undefined) return undefined;
  if (isEnded(entry))
    return "The pasted refreshToken was spent, and then logged out. Paste a new token, or log in.";
  if (isFrom(entry, upstream))
    return `The pasted refreshToken was spent for "${entry.upstream}" at ${entry.origin}, which holds its successor. Use that name and url, paste a new token, or log in.`;
  const subject = holder ? "The pasted refreshToken" : `The login of "${upstream.name}"`;
  return `${subject} is from ${entry.issuer?.url ?? entry.issuer?.tokenUrl}, and the config now names another issuer, endpoint or resource. To use it again, change the config back. Otherwise, log in.`;
}

function describeChanges(upstream: Upstream, { terms }: StoreEntry): string[] {
  const wanted = termsOf(upstream);
  return changedTerms(terms, wanted).map((setting) => {
    const difference =
      setting === "params"
        ? "other params, authorizeParams or step headers than the config has"
        : `${setting} "${terms?.[setting] ?? ""}", and the config now has "${wanted?.[setting]}"`;
    return `The token in use was obtained with ${difference}. To get a new one, run: ${loginCommand(upstream)}`;
  });
}
