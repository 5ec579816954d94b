import type { OAuth1Settings, Upstream } from "../../config/types.js";
import type { Scheme, SchemeSetup } from "../scheme.js";
import { OAuth1Session, usesLogin } from "./session.js";

export const OAUTH1_SETUP: SchemeSetup = {
  needsLogin: ({ login, token, apiKey }) => usesLogin(login, token ?? apiKey),
  // Each login tells the provider its own callback (RFC 5849 section 2.1).
  needsRegisteredCallback: () => false,
};

export function oauth1Scheme(upstream: Upstream, settings: OAuth1Settings): Scheme {
  const { signing, login } = settings;
  return {
    label: String(signing.signatureMethod),
    tokenEndpoints: [login?.requestTokenUrl, login?.accessTokenUrl],
    hasLogin: login !== undefined,
    openSession: ({ store, observe }) => new OAuth1Session(upstream, settings, store, observe),
  };
}
