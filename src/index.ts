/** The library. Each name here is promised to keep working, and is described in docs/library.md. */

export type { Interaction } from "./auth/consent/consent.js";
export { TokenError } from "./auth/errors.js";
export {
  getAccessToken,
  getAuthorizeUrl,
  getRequestToken,
  type OAuth1Client,
} from "./auth/oauth1/flow.js";
export { login } from "./auth/oauth1/login.js";
export type { OAuth1Token } from "./auth/oauth1/token-response.js";
export { ConfigError } from "./config/problems.js";
export type { ConfigSettings } from "./config/schema/config.js";
export { SigningError } from "./http/signing-error.js";
export { loadPrivateKey, type PrivateKeySource } from "./keys/private-key.js";
export type { HttpRequest } from "./oauth1/library.js";
export { type SignedRequest, signRequest, verifyRequest } from "./oauth1/library.js";
export type { SigningOptions } from "./oauth1/options.js";
export type { Verification } from "./oauth1/verify.js";
export { type ProxyOptions, type RunningProxy, startProxy } from "./start.js";
