import type { Upstream } from "../config/types.js";
import type { Interaction } from "./consent.js";
import { TokenError } from "./errors.js";
import type { ExchangeObserver } from "./oauth1-flow.js";
import { login } from "./oauth1-login.js";
import type { TokenStore } from "./store.js";
import type { StoredToken } from "./store-format.js";
import { headersFor } from "./token-endpoint.js";

/** Runs an upstream's login and stores the token. */
export async function loginToUpstream(
  upstream: Upstream,
  store: TokenStore,
  interaction: Interaction,
  observe?: ExchangeObserver,
): Promise<void> {
  // A damaged store should show before the user has gone through the consent page, not after.
  store.get(upstream);
  await store.set(upstream, await obtainToken(upstream, interaction, observe));
}

async function obtainToken(
  upstream: Upstream,
  interaction: Interaction,
  observe: ExchangeObserver | undefined,
): Promise<StoredToken> {
  const { auth, name, timeoutMs, transport } = upstream;
  if (auth.kind === "oauth2") {
    if (auth.grant === "client_credentials") {
      throw new TokenError(
        "invalid_settings",
        `"${name}" needs no login: the proxy gets its tokens by itself.`,
      );
    }
    const { OAuth2Flow } = await import("./oauth2-flow.js");
    return new OAuth2Flow(upstream, auth).login(interaction);
  }
  if (auth.login === undefined) {
    throw new TokenError(
      "invalid_settings",
      `"${name}" has no login settings. If it needs a token, add oauth1.login, or paste the token into the config.`,
    );
  }
  const headers = headersFor(upstream, [auth.login.requestTokenUrl, auth.login.accessTokenUrl]);
  const client = { ...auth.signing, login: auth.login, headers, timeoutMs, transport, observe };
  return { kind: "oauth1", ...(await login(client, interaction)), obtainedAt: Date.now() };
}
