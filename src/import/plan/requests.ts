/** Walks a collection, and gives each request what it inherits. */
import {
  type Auth,
  type Environment,
  type Item,
  NO_AUTH,
  type OAuth,
  type OAuthVersion,
  type Variables,
} from "../collection.js";
import { type ApiAddress, addressOf, hostnameOf } from "./address.js";
import { type FoundSettings, fillIn, keepUsed } from "./credentials.js";
import { gapsIn, VariableResolver } from "./variables.js";

export interface OAuthRequest {
  readonly address: ApiAddress;
  readonly scheme: OAuthVersion;
  readonly settings: FoundSettings;
  readonly notes: readonly string[];
}

export interface Survey {
  readonly requests: OAuthRequest[];
  /** How many requests were left out, by what follows "requests with". */
  readonly leftOut: Map<string, number>;
  scripts: number;
}

export interface Surroundings {
  /** Where relative paths start. */
  readonly folder: string;
  /** From the user's own files. They win over a collection's environment. */
  readonly given: readonly Variables[];
  choose(environments: readonly Environment[]): Environment | undefined;
}

interface Inherited {
  readonly auth: Auth;
  readonly overrides: readonly Variables[];
  readonly environments: readonly Variables[];
  readonly defaults: readonly Variables[];
  readonly scope: VariableResolver;
}

/** How OAuth 1 providers end the paths of a login's steps. */
const LOGIN_STEP =
  /(?:(?:request|access)[_-]?token|oauth1?\/(?:token\/)?(?:initiate|request|authorize|access|token))\/?$/i;

export function surveyRequests(root: Item, { folder, given, choose }: Surroundings): Survey {
  const survey: Survey = { requests: [], leftOut: new Map(), scripts: 0 };
  const visit = (item: Item, outer: Inherited): void => {
    const chosen = item.environments?.length ? choose(item.environments) : undefined;
    const inherited = inherit(outer, item, chosen?.variables, given);
    survey.scripts += item.scripts ?? 0;
    if (item.url !== undefined) {
      const request = readRequest(item, inherited, folder);
      if (typeof request !== "string") survey.requests.push(request);
      else survey.leftOut.set(request, (survey.leftOut.get(request) ?? 0) + 1);
    }
    for (const child of item.children ?? []) visit(child, inherited);
  };
  const scope = new VariableResolver(given);
  visit(root, { auth: NO_AUTH, overrides: [], environments: [], defaults: [], scope });
  return withoutLoginSteps(survey);
}

/** A login's steps sign with no token, or a passing one, and would each become an upstream. */
function withoutLoginSteps(survey: Survey): Survey {
  const signed = survey.requests.filter(({ scheme }) => scheme === "oauth1");
  const steps = new Set(signed.filter(({ address }) => LOGIN_STEP.test(address.path)));
  if (steps.size === 0 || steps.size === signed.length) return survey;
  return {
    ...survey,
    requests: survey.requests.filter((request) => !steps.has(request)),
    leftOut: new Map([...survey.leftOut, ["the path of a login step", steps.size]]),
  };
}

function inherit(
  outer: Inherited,
  item: Item,
  environment: Variables | undefined,
  given: readonly Variables[],
): Inherited {
  const auth = item.auth ?? outer.auth;
  if (!item.overrides?.size && !environment?.size && !item.defaults?.size)
    return { ...outer, auth };
  const over = (layers: readonly Variables[], own: Variables | undefined): readonly Variables[] =>
    own?.size ? [own, ...layers] : layers;
  const overrides = over(outer.overrides, item.overrides);
  const environments = over(outer.environments, environment);
  const defaults = over(outer.defaults, item.defaults);
  const scope = new VariableResolver([...overrides, ...given, ...environments, ...defaults]);
  return { auth, overrides, environments, defaults, scope };
}

/** The request, or why it is left out. */
function readRequest(
  item: Item,
  { auth, scope }: Inherited,
  folder: string,
): OAuthRequest | string {
  if ("other" in auth) return `${auth.other} auth`;
  const address = addressOf(item.url ?? "", scope);
  if (address === undefined) return "no HTTP URL";
  if (!applies(auth, address, scope)) return "no auth";
  const written = { ...auth.settings, ...(item.sendsForm && auth.formSettings) };
  const settings = fillIn(written, scope, folder);
  if (!keepUsed(auth.scheme, settings)) return "OAuth 2's implicit grant";
  return { address, scheme: auth.scheme, settings, notes: auth.notes ?? [] };
}

function applies({ appliesTo = "" }: OAuth, address: ApiAddress, scope: VariableResolver): boolean {
  const hosts = scope.expand(appliesTo);
  if (gapsIn(hosts).length > 0 || !address.isKnown) return true;
  return hosts.split(",").some((host) => `${hostnameOf(address)}${address.path}`.includes(host));
}
