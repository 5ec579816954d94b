/** Resolves `steps`, and checks the settings that change a request's parameters. */

import type { OAuth2Input } from "../schema/oauth2.js";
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

const FIXED = "Countersign sets this parameter for each login";

/** Returns the steps with whole URLs. A URL that has a short setting moves into that setting. */
export function resolveSteps(
  input: OAuth2Input,
  url: string,
  chooseClientAuth: (written: ClientAuth) => ClientAuth,
  section: Section,
): Pick<OAuth2Settings, "steps" | "tokenUrl" | "revokeUrl"> {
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
    if (step.rename) checkRenames({ ...input.rename, ...step.rename }, section.at("steps", name));
    if (step.method === "GET" && (step.format ?? "query") !== "query")
      section.at("steps", name, "format").problem("A GET has no body. Remove this, or the method.");
  }
  if (usesAccessToken(input.steps?.token)) {
    section
      .at("steps", "token")
      .problem("There is no {accessToken} before this step. Use it in extend, refresh or revoke.");
  }
  checkRenames(input.rename ?? {}, section);
  checkLoginParameters(input, section);
  return {
    steps,
    tokenUrl: absoluteUrl(urls.token, url),
    revokeUrl: absoluteUrl(urls.revoke, url),
  };
}

/** Returns whether a step sends the current access token. */
export function usesAccessToken({ params, headers }: StepInput = {}): boolean {
  return JSON.stringify([params, headers]).includes("{accessToken}");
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

function checkLoginParameters(input: OAuth2Input, section: Section): void {
  const { grant, pkce, rename = {}, params, authorizeParams, steps } = input;
  if (grant !== "authorization_code") return;
  const places = [
    [["authorizeParams"], authorizeParams],
    [["params"], params],
    [["steps", "token", "params"], steps?.token?.params],
  ] as const;
  for (const standard of LOGIN_PARAMETERS.filter((name) => pkce || !name.startsWith("code_"))) {
    const hint = standard === "redirect_uri" ? " The callback's address is callback.url." : "";
    for (const [path, given = {}] of places) {
      for (const name of new Set([
        standard,
        rename[standard] ?? standard,
        steps?.token?.rename?.[standard] ?? standard,
      ])) {
        if (given[name] === undefined) continue;
        // Text in the short settings has always loaded, and must go on loading.
        const mustLoad = path.length === 1 && name === standard && typeof given[name] === "string";
        const setting = section.at(...path, name);
        if (mustLoad) setting.warn(`${FIXED}, and ignores this value where it does.${hint}`);
        else setting.problem(`${FIXED}. Remove it.${hint}`);
      }
    }
  }
}
