import type { ConfigSettings } from "../config/schema/config.js";
import { CLIENT, CONSUMER, TOKEN } from "./credentials.js";

/**
 * Returns the demo's config: one upstream that works, one that is misconfigured, one that needs a
 * login, and one on OAuth 2.
 */
export function demoSettings(origin: string): ConfigSettings {
  const login = {
    requestTokenUrl: "/oauth/request_token",
    authorizeUrl: "/oauth/authorize",
    accessTokenUrl: "/oauth/access_token",
  };
  return {
    // Free ports, so that the demo can run beside a real proxy.
    listen: { port: 0 },
    dashboard: { port: 0 },
    upstreams: {
      shop: { url: `${origin}/v1`, oauth1: { ...CONSUMER, ...TOKEN } },
      broken: { url: `${origin}/legacy`, oauth1: { ...CONSUMER, ...TOKEN } },
      account: { url: `${origin}/v1`, oauth1: { ...CONSUMER, login } },
      modern: {
        url: `${origin}/v2`,
        oauth2: {
          ...CLIENT,
          grant: "client_credentials",
          tokenUrl: "/oauth2/token",
          scope: "orders",
        },
      },
    },
  };
}
