/** Works out the address and the OAuth settings of each request, or why it is left out. */
import type { Auth, Item, OAuth, OAuthVersion } from "../collection.js";
import { type ApiAddress, addressOf, hostnameOf } from "./address.js";
import { type FoundSettings, fillIn, Gap, keepUsed } from "./credentials.js";
import { linkTokens } from "./tokens/link.js";
import { outputsOf } from "./tokens/outputs.js";
import { type Call, sentAuths } from "./tokens/sent-token.js";
import { readTokenRequest } from "./tokens/token-request.js";
import { gapsIn, type VariableResolver } from "./variables.js";
import { type Surroundings, walk } from "./walk.js";

export interface OAuthRequest {
  readonly address: ApiAddress;
  readonly scheme: OAuthVersion;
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

const SET_BY_SCRIPT =
  "A script in the file sets this token, so it may expire. If the API has OAuth 2, set that up with init.";

/** Returns what the requests of a collection need. `folder` is where the collection's relative paths start. */
export function surveyRequests(root: Item, folder: string, surroundings: Surroundings): Survey {
  const { requests: all, scripts } = walk(root, surroundings);
  const tokenRequests = all.flatMap((request) => readTokenRequest(request) ?? []);
  const steps = new Set(tokenRequests.map(({ request }) => request));
  if (steps.size === all.length) steps.clear();
  const calls = sentAuths(all.filter((request) => !steps.has(request)));
  const scripted = outputsOf({ scripts });
  const survey: Survey = { requests: [], addresses: [], leftOut: [], scripts: scripts.length };
  for (const [call, auth] of linkTokens(calls, tokenRequests, all)) {
    const address = addressOf(call.request.item.url ?? "", call.request.scope);
    if (address) survey.addresses.push(address);
    const request = readRequest(call, auth, address, folder);
    if (typeof request === "string") survey.leftOut.push(request);
    else if (isFixed(request) && [...call.sources].some((name) => scripted.has(name)))
      survey.requests.push({ ...request, notes: [SET_BY_SCRIPT] });
    else survey.requests.push(request);
  }
  for (const _ of steps) survey.leftOut.push(LOGIN);
  return withoutSpareTokens(withoutLoginSteps(survey));
}

/** Returns whether a request sends a token that the proxy cannot renew. */
export function isFixed({ settings }: { readonly settings: FoundSettings }): boolean {
  return settings.has("accessToken");
}

/** Leaves out an OAuth 1 login's steps, which sign with no token, or a passing one, and would each become an upstream. */
function withoutLoginSteps(survey: Survey): Survey {
  const signed = survey.requests.filter(({ scheme }) => scheme === "oauth1");
  const steps = signed.filter(({ address }) => LOGIN_STEP.test(address.path));
  return steps.length === signed.length ? survey : without(survey, steps, LOGIN);
}

/** Leaves out fixed tokens that have no value. Beside OAuth, they are only more lines to fill in. */
function withoutSpareTokens(survey: Survey): Survey {
  const served = new Set(
    survey.requests.filter((each) => !isFixed(each)).map(({ address }) => address.origin),
  );
  const spare = survey.requests.filter(
    ({ address, settings }) =>
      served.has(address.origin) && settings.get("accessToken") instanceof Gap,
  );
  return without(
    survey,
    spare,
    "a fixed token or key that has no value, on a host that takes OAuth",
  );
}

function without(survey: Survey, unwanted: readonly OAuthRequest[], cause: string): Survey {
  const dropped = new Set(unwanted);
  return {
    ...survey,
    requests: survey.requests.filter((request) => !dropped.has(request)),
    leftOut: [...survey.leftOut, ...unwanted.map(() => cause)],
  };
}

/** Returns the request, or why it is left out. */
function readRequest(
  { request: { item, scope } }: Call,
  auth: Auth,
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
