/** What a stored login records of the settings that obtained it. */

import { createHash } from "node:crypto";
import type { Upstream } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import { scopesIn } from "../oauth2/scopes.js";
import type { Issuer, Terms } from "./format.js";

/** Returns a name for a secret that does not give the secret away. */
export function digestOf(secret: string): string {
  return createHash("sha256").update(secret).digest("base64url");
}

/** Returns the digest of the refresh token that is pasted into an upstream's config. */
export function pasteOf({ auth }: Upstream): string | undefined {
  return auth.kind === "oauth2" && auth.refreshToken ? digestOf(auth.refreshToken) : undefined;
}

/** Returns who gives an upstream its tokens, and where else the config would send them. */
export function issuerOf({ auth, endpoint }: Upstream): Issuer {
  switch (auth.kind) {
    case "oauth1": {
      const { accessTokenUrl, renewUrl } = auth.login ?? {};
      const origins = originsOf([endpoint.origin, accessTokenUrl, renewUrl]);
      return { tokenUrl: normalize(accessTokenUrl), origins };
    }
    case "oauth2": {
      const { issuer, tokenUrl, revokeUrl, steps, resource } = auth;
      const stepUrls = Object.values(steps ?? {}).map((step) => step?.url);
      const origins = originsOf([issuer, tokenUrl, revokeUrl, ...stepUrls]);
      return { url: normalize(issuer), tokenUrl: normalize(tokenUrl), resource, origins };
    }
  }
}

/** Checks that tokens from `stored` may go to `wanted`. Paths count, since they name tenants. */
export function isSameIssuer(stored: Issuer, wanted: Issuer): boolean {
  return (
    stored.url === wanted.url &&
    stored.tokenUrl === wanted.tokenUrl &&
    stored.resource === wanted.resource &&
    wanted.origins.every((origin) => stored.origins.includes(origin))
  );
}

/** Returns the settings that decide what a token is good for. Those that may be secret give a digest. */
export function termsOf({ auth }: Upstream): Terms | undefined {
  if (auth.kind !== "oauth2") return undefined;
  const { params, headers } = auth.steps?.token ?? {};
  const sent = [{ ...auth.params, ...params }, auth.authorizeParams, headers];
  return {
    scope: scopesIn(auth.scope).sort().join(" "),
    params: digestOf(JSON.stringify(sent.flatMap((map = {}) => Object.entries(map).sort()))),
    tokenField: auth.tokenField,
  };
}

/** Returns the names of the settings that have changed since a token was obtained. */
export function changedTerms(stored: Terms | undefined, wanted: Terms | undefined): string[] {
  if (stored === undefined || wanted === undefined) return [];
  return Object.keys(wanted).filter((name) => stored[name] !== wanted[name]);
}

function originsOf(urls: readonly (string | undefined)[]): string[] {
  return [...new Set(urls.flatMap((url) => (url ? [splitUrl(url).origin] : [])))];
}

/** Returns a URL to compare. Its query may name a tenant or hold a secret, so it gives a digest. */
function normalize(url: string | undefined): string | undefined {
  if (!url) return undefined;
  const { origin, path, query } = splitUrl(url);
  return origin + path.replace(/\/$/, "") + (query ? `?${digestOf(query).slice(0, 12)}` : "");
}
