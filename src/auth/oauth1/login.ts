import { quoteWords } from "../../secrets/redaction.js";
import { CallbackListener, type CallbackReader } from "../consent/callback.js";
import {
  awaitConsent,
  deniedError,
  type Interaction,
  presentUrl,
  queryOf,
  requireAnswer,
} from "../consent/consent.js";
import { TokenError } from "../errors.js";
import {
  getAccessToken,
  getAuthorizeUrl,
  getRequestToken,
  getXAuthToken,
  type OAuth1Client,
} from "./flow.js";
import type { OAuth1Token } from "./token-response.js";

/** Runs the whole flow that `client.login` describes, and returns the access token. */
export async function login(client: OAuth1Client, interaction: Interaction): Promise<OAuth1Token> {
  const { xauth, authorizeUrl, callback } = client.login;
  if (xauth) return loginWithPassword(client, interaction);
  if (callback === "oob" || !authorizeUrl) return loginWithPin(client, interaction);

  return CallbackListener.during(callback, client.stateFolder, async (listener) => {
    const pending = await getRequestToken(client, listener.url);
    const url = getAuthorizeUrl(client, pending, listener.url);
    const read = verifierReader(client, pending);
    const verifier = await awaitConsent(url, listener, read, interaction);
    return getAccessToken(client, pending, verifier);
  });
}

async function loginWithPin(client: OAuth1Client, interaction: Interaction): Promise<OAuth1Token> {
  const pending = await getRequestToken(client);
  // Magento has no consent page: it hands out the verifier when an integration is activated.
  if (client.login.authorizeUrl) presentUrl(getAuthorizeUrl(client, pending), interaction);
  if (client.login.verifier === false) {
    await requireAnswer(interaction, { text: "Press Enter once you have approved it: " });
    return getAccessToken(client, pending);
  }
  let answer = "";
  for (let attempt = 0; attempt < 3 && answer === ""; attempt++) {
    answer = (await requireAnswer(interaction, { text: "PIN (the verifier): " })).trim();
  }
  const verifier = answer.includes("?") ? verifierReader(client, pending)(queryOf(answer)) : answer;
  if (!verifier) {
    throw new TokenError("invalid_callback", "That is not this login's PIN. Log in again.");
  }
  return getAccessToken(client, pending, verifier);
}

async function loginWithPassword(
  client: OAuth1Client,
  interaction: Interaction,
): Promise<OAuth1Token> {
  const username = await requireAnswer(interaction, { text: "User name: " });
  const password = await requireAnswer(interaction, { text: "Password: ", hidden: true });
  return getXAuthToken(client, username.trim(), password);
}

/** Returns a reader of the callback's verifier. For a refusal, X sends `denied`, and Jira a verifier of that name. */
function verifierReader({ login }: OAuth1Client, { token }: OAuth1Token): CallbackReader<string> {
  return (parameters) => {
    if (parameters.get("oauth_token") !== token && parameters.get("denied") !== token) {
      return undefined;
    }
    const verifier = parameters.get("oauth_verifier") ?? "";
    const problem = parameters.get("oauth_problem") ?? parameters.get("error");
    if (problem || parameters.has("denied") || verifier === "denied") {
      throw deniedError(problem ? quoteWords(problem) : undefined);
    }
    if (verifier || login.verifier === false) return verifier;
    throw new TokenError(
      "invalid_callback",
      'The callback has no verifier. If you did approve, the provider speaks OAuth 1.0: set "login.verifier": false.',
    );
  };
}
