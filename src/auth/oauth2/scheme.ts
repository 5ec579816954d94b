import { whatToDiscover } from "../../config/resolve/discovery.js";
import type { OAuth2Settings, Upstream } from "../../config/types.js";
import type { Scheme, SchemeSetup } from "../scheme.js";
import { DiscoveredSession } from "./discovered/session.js";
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
  needsRegisteredCallback: (written) =>
    (written.grant ?? "authorization_code") === "authorization_code" &&
    !whatToDiscover(written)?.client,
};

export function oauth2Scheme(upstream: Upstream, settings: OAuth2Settings): Scheme {
  const { tokenUrl, deviceUrl, steps } = settings;
  return {
    label: "OAuth 2",
    tokenEndpoints: [tokenUrl, deviceUrl, steps?.refresh?.url, steps?.extend?.url],
    hasLogin: storesTokens(settings) || settings.discovery !== undefined,
    openSession: (services) =>
      settings.discovery
        ? new DiscoveredSession({ ...upstream, auth: settings }, services)
        : new OAuth2Session(upstream, settings, services),
  };
}
