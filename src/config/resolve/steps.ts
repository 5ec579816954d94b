/** Resolves `steps`, and checks the settings that change a request's parameters. */

import { GRANTS, needsNoUser, type OAuth2Input } from "../schema/oauth2.js";
import type { ClientAuth, StepInput } from "../schema/steps.js";
import type { OAuth2Settings, TextMap } from "../types.js";
import { absoluteUrl } from "./endpoint-urls.js";
import type { Section } from "./section.js";

/** These tie a callback and its code to the login that is waiting, so no setting replaces them. */
export const LOGIN_PARAMETERS = [
  "state",
  "redirect_uri",
  "code",
  "code_challenge",
  "code_challenge_method",
  "code_verifier",
];

export const PLACEHOLDER = /\{(accessToken|refreshToken|scope)\}/g;

/** These parameters have settings of their own. */
const OWN_SETTINGS = new Map<string, keyof OAuth2Input>([
  ["grant_type", "grant"],
  ["client_id", "clientId"],
  ["client_secret", "clientSecret"],
  ["username", "username"],
  ["password", "password"],
  ["scope", "scope"],
]);

const FIXED = "Countersign sets this parameter for each login";

/** Returns the steps with whole URLs. A URL that has a short setting moves into that setting. */
export function resolveSteps(
  input: OAuth2Input,
  url: string,
  chooseClientAuth: (written: ClientAuth) => ClientAuth,
  section: Section,
): Pick<OAuth2Settings, "steps" | "params" | "tokenUrl" | "revokeUrl"> {
  const steps: Record<string, StepInput> = {};
  const urls = { token: input.tokenUrl, revoke: input.revokeUrl };
  for (const [name, step = {}] of Object.entries(input.steps ?? {})) {
    const hasShortUrl = name === "token" || name === "revoke";
    if (hasShortUrl && step.url) {
      if (urls[name] && urls[name] !== step.url)
        section.at(`${name}Url`).warn(`steps.${name}.url is used in place of this. Keep one.`);
      urls[name] = step.url;
    }
    steps[name] = {
      ...step,
      url: hasShortUrl ? undefined : absoluteUrl(step.url, url),
      clientAuth: step.clientAuth && chooseClientAuth(step.clientAuth),
    };
    checkStep(name, step, input, section.at("steps", name));
  }
  checkRenames(input.rename ?? {}, section);
  checkParameters(input, section);
  return {
    steps,
    params: withoutRefreshGrant(input, section),
    tokenUrl: absoluteUrl(urls.token, url),
    revokeUrl: absoluteUrl(urls.revoke, url),
  };
}

/** Returns whether a step sends the current access token. */
export function usesAccessToken({ params, headers }: StepInput = {}): boolean {
  return JSON.stringify([params, headers]).includes("{accessToken}");
}

function checkStep(name: string, step: StepInput, input: OAuth2Input, section: Section): void {
  if (step.rename) checkRenames({ ...input.rename, ...step.rename }, section);
  if (step.method === "GET" && (step.format ?? "query") !== "query")
    section.at("format").problem("A GET has no body. Remove this, or the method.");
  if (step.url?.match(PLACEHOLDER))
    section.at("url").problem("Placeholders work only in params and headers. Move it there.");
  if (name === "token" && usesAccessToken(step))
    section.problem("There is no {accessToken} before this step. Use it in a later step.");
  if (needsNoUser(input.grant) && (name === "refresh" || name === "revoke"))
    section.warn(`The ${input.grant} grant never uses this step. Remove it.`);
}

/** Leaves out a `grant_type` that would turn the login into a refresh with no refresh token. */
function withoutRefreshGrant({ params }: OAuth2Input, section: Section): OAuth2Input["params"] {
  const { grant_type, ...others } = params ?? {};
  if (grant_type !== "refresh_token" || others.refresh_token) return params;
  section.at("params", "grant_type").warn("This is ignored. A refresh sends it by itself.");
  return others;
}

function checkRenames(rename: TextMap, section: Section): void {
  const taken = new Set(LOGIN_PARAMETERS.filter((name) => !Object.hasOwn(rename, name)));
  for (const [name, theirs] of Object.entries(rename)) {
    if (taken.has(theirs))
      section
        .at("rename", name)
        .problem("Another parameter has that name, and would be replaced. Change it.");
    taken.add(theirs);
  }
}

/** Reports each parameter that would replace one of the login's, or that replaces another setting. */
function checkParameters(input: OAuth2Input, section: Section): void {
  const { grant, pkce, rename, params, authorizeParams, steps } = input;
  const hasConsent = grant === "authorization_code";
  const fixed = LOGIN_PARAMETERS.filter((name) => hasConsent && (pkce || !/^code_/.test(name)));
  const theirs = (name: string): unknown[] => [name, rename?.[name], steps?.token?.rename?.[name]];
  const places = { authorizeParams, params, "steps.token.params": steps?.token?.params };
  for (const [place, given = {}] of Object.entries(places)) {
    for (const [name, value] of Object.entries(given)) {
      const setting = section.at(...place.split("."), name);
      const standard = fixed.find((one) => theirs(one).includes(name));
      const hint = standard === "redirect_uri" ? " The callback's address is callback.url." : "";
      // Text in the short settings has always loaded, and must go on loading.
      if (name === standard && typeof value === "string" && !place.includes("."))
        setting.warn(`${FIXED}, and ignores this value where it does.${hint}`);
      else if (standard) setting.problem(`${FIXED}. Remove it.${hint}`);

      const own = OWN_SETTINGS.get(name);
      // With a consent page, the scope is sent there, and the token request has none to replace.
      const replaces = name !== "scope" || !hasConsent || place === "authorizeParams";
      const isCustomGrant = own === "grant" && !GRANTS.some((known) => known === value);
      if (own && replaces && !isCustomGrant && value && input[own] && input[own] !== value)
        setting.warn(`This is sent in place of "${own}". If that is not meant, remove it.`);
    }
  }
}
