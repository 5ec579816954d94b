import type { OAuth2Settings, Upstream } from "../../config/types.js";
import type { Scheme, SchemeSetup } from "../scheme.js";
import { OAuth2Session } from "./session.js";
import { isSelfServed, storesTokens } from "./token.js";

export const OAUTH2_SETUP: SchemeSetup = {
  needsLogin: (written) =>
    !(
      isSelfServed(written) ||
      written.serviceAccountFile ||
      written.accessToken ||
      written.refreshToken
    ),
  needsRegisteredCallback: ({ grant = "authorization_code" }) => grant === "authorization_code",
};

export function oauth2Scheme(upstream: Upstream, settings: OAuth2Settings): Scheme {
  const { tokenUrl, deviceUrl, steps } = settings;
  return {
    label: "OAuth 2",
    tokenEndpoints: [tokenUrl, deviceUrl, steps?.refresh?.url, steps?.extend?.url],
    hasLogin: storesTokens(settings),
    openSession: (services) => new OAuth2Session(upstream, settings, services),
  };
}
