import type { OAuth2Token } from "../../store/format.js";
import { grantFromSettings } from "../grants/direct.js";
import type { AuthorizationServer } from "../server/server.js";

/** Where an upstream's tokens come from, and where they are kept. */
export interface TokenSource {
  /** Returns the token, or undefined if none has been fetched yet. */
  current(): OAuth2Token | undefined;
  /**
   * Returns the next token. Another process may have renewed already, so the source takes its
   * lock first, and then asks `needsRenewal` about the current token.
   */
  renew(needsRenewal: (current: OAuth2Token) => boolean): Promise<OAuth2Token>;
}

/** Returns a source of tokens that can always be fetched again, and so are never stored. */
export function fetchedTokens(server: AuthorizationServer): TokenSource {
  let token: OAuth2Token | undefined;
  return {
    current: () => token,
    async renew(needsRenewal) {
      if (token === undefined || needsRenewal(token)) token = await grantFromSettings(server);
      return token;
    },
  };
}

/** Returns a source for a pasted access token, which is sent as it is and never renewed. */
export function pastedToken(accessToken: string): TokenSource {
  const token: OAuth2Token = { kind: "oauth2", accessToken, obtainedAt: 0 };
  return { current: () => token, renew: async () => token };
}
