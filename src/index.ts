/** The library. Each name here is promised to keep working, and is described in docs/library.md. */
export { loadPrivateKey, type PrivateKeySource } from "./config/private-key.js";
export { ConfigError } from "./config/problems.js";
export type { ConfigSettings } from "./config/schema.js";
export { SigningError } from "./oauth1/errors.js";
export { type SignedRequest, signRequest, verifyRequest } from "./oauth1/library.js";
export type { SigningOptions } from "./oauth1/options.js";
export type { HttpRequest } from "./oauth1/request.js";
export type { Verification } from "./oauth1/verify.js";
export { type ProxyOptions, type RunningProxy, startProxy } from "./start.js";
export type { Interaction } from "./tokens/consent.js";
export { TokenError } from "./tokens/errors.js";
export {
  getAccessToken,
  getAuthorizeUrl,
  getRequestToken,
  type OAuth1Client,
} from "./tokens/oauth1-flow.js";
export { login } from "./tokens/oauth1-login.js";
export type { OAuth1Token } from "./tokens/token-reply.js";
