/** Works out the address and the OAuth settings of each request, or why it is left out. */

import type { SchemeKind } from "../../config/scheme-kinds.js";
import type { OAuth } from "../collection.js";
import { type ApiAddress, addressOf, hostnameOf } from "./address.js";
import { type FoundSettings, fillIn, Gap, keepUsed } from "./credentials.js";
import { linkTokens } from "./tokens/link.js";
import { outputsOf } from "./tokens/outputs.js";
import { type Call, callsOf } from "./tokens/sent-token.js";
import { readTokenRequest } from "./tokens/token-request.js";
import { gapsIn, type VariableResolver } from "./variables.js";
import type { PlacedRequest } from "./walk.js";

export interface OAuthRequest {
  readonly address: ApiAddress;
  readonly scheme: SchemeKind;
  readonly settings: FoundSettings;
  readonly isDescription: boolean;
  readonly notes: readonly string[];
}

export interface Survey {
  readonly requests: OAuthRequest[];
  /** Where the API's requests go, whatever their auth. */
  readonly addresses: ApiAddress[];
  /** For each request that was left out, the words that follow "requests with". */
  readonly leftOut: string[];
  readonly scripts: number;
}

/** How OAuth 1 providers end the paths of a login's steps. */
const LOGIN_STEP =
  /(?:(?:request|access)[_-]?token|oauth1?\/(?:token\/)?(?:initiate|request|authorize|access|token))\/?$/i;

export const IMPLICIT = "OAuth 2's implicit grant";

const LOGIN = "the path of a login step";

const SPARE = "a fixed token or key that has no value, on a host that takes OAuth";

const SET_BY_SCRIPT =
  "A script in the file sets this token, so it may expire. If the API has OAuth 2, set that up with init.";

/** Returns what the requests of a collection need. `folder` is where the collection's relative paths start. */
export function surveyRequests(
  all: readonly PlacedRequest[],
  scripts: readonly string[],
  folder: string,
): Survey {
  const tokenRequests = all.flatMap((request) => readTokenRequest(request) ?? []);
  const steps = new Set(tokenRequests.map(({ request }) => request));
  if (steps.size === all.length) steps.clear();
  const calls = callsOf(all.filter((request) => !steps.has(request)));
  const scripted = outputsOf({ scripts });
  const addresses: ApiAddress[] = [];
  const found: OAuthRequest[] = [];
  const leftOut: string[] = [];
  for (const call of linkTokens(calls, tokenRequests, all)) {
    const address = addressOf(call.item.url ?? "", call.scope);
    if (address) addresses.push(address);
    const request = readRequest(call, address, folder);
    if (typeof request === "string") leftOut.push(request);
    else if (isFixed(request) && [...call.sources].some((name) => scripted.has(name)))
      found.push({ ...request, notes: [...request.notes, SET_BY_SCRIPT] });
    else found.push(request);
  }
  const unneeded = unneededAmong(found);
  return {
    requests: found.filter((request) => !unneeded.has(request)),
    addresses,
    leftOut: [...leftOut, ...Array.from(steps, () => LOGIN), ...unneeded.values()],
    scripts: scripts.length,
  };
}

/** Returns whether a request sends a token that the proxy cannot renew. */
export function isFixed({ settings }: { readonly settings: FoundSettings }): boolean {
  return settings.has("accessToken");
}

/** Returns the requests that would only add upstreams to fill in, each with why it is left out. */
function unneededAmong(requests: readonly OAuthRequest[]): Map<OAuthRequest, string> {
  const signed = requests.filter(({ scheme }) => scheme === "oauth1");
  // The steps of an OAuth 1 login sign with no token, or a passing one.
  const steps = signed.filter(({ address }) => LOGIN_STEP.test(address.path));
  const unneeded = new Map(steps.length < signed.length ? steps.map((step) => [step, LOGIN]) : []);
  const renewing = requests.filter((each) => !isFixed(each) && !unneeded.has(each));
  const served = new Set(renewing.map(({ address }) => address.origin));
  for (const request of requests) {
    const hasNoValue = request.settings.get("accessToken") instanceof Gap;
    if (hasNoValue && served.has(request.address.origin)) unneeded.set(request, SPARE);
  }
  return unneeded;
}

/** Returns the request, or why it is left out. */
function readRequest(
  { item, scope, auth }: Call,
  address: ApiAddress | undefined,
  folder: string,
): OAuthRequest | string {
  if ("other" in auth) return `${auth.other} auth`;
  if (address === undefined) return "no HTTP URL";
  if (!applies(auth, address, scope)) return "no auth";
  const { scheme, isDescription = false, notes = [] } = auth;
  const written = { ...auth.settings, ...(item.sendsForm && auth.formSettings) };
  const settings = fillIn(written, scope, folder);
  if (!keepUsed(scheme, settings)) return IMPLICIT;
  return { address, scheme, settings, isDescription, notes };
}

function applies({ appliesTo = "" }: OAuth, address: ApiAddress, scope: VariableResolver): boolean {
  const hosts = scope.expand(appliesTo);
  if (gapsIn(hosts).length > 0 || !address.isKnown) return true;
  return hosts.split(",").some((host) => `${hostnameOf(address)}${address.path}`.includes(host));
}
