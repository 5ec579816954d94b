import { loadPrivateKey } from "../../keys/private-key.js";
import { usesRsa } from "../../oauth1/methods.js";
import type { SigningOptions } from "../../oauth1/options.js";
import { loginSchema, type OAuth1Input, oauth1Schema } from "../schema/oauth1.js";
import { withDefaults } from "../schema/setting.js";
import type { LoginSettings, OAuth1Settings } from "../types.js";
import { checkCallback } from "./callback.js";
import { absoluteUrl, isExposedHttp } from "./endpoint-urls.js";
import { readPrivateKey } from "./private-key.js";
import type { Section } from "./section.js";

export function resolveOAuth1(given: OAuth1Input, url: string, section: Section): OAuth1Settings {
  const input = withDefaults(oauth1Schema, { ...given, ...splitApiKey(given, section) });
  const {
    apiKey,
    privateKey,
    privateKeyFile,
    passphrase,
    emptyToken,
    login: _,
    ...signing
  } = input;
  // Every other setting goes to the signer, so this compiles only if the signer has that option.
  signing satisfies Partial<Pick<SigningOptions, keyof typeof signing>>;
  const { signatureMethod, consumerKey = "" } = signing;
  const login = input.login ? resolveLogin(input.login, url, section.at("login")) : undefined;
  if (!section.at("apiKey").hasProblem) checkCredentials(input, usesRsa(signatureMethod), section);

  const urls = [url, login?.requestTokenUrl, login?.accessTokenUrl];
  if (signatureMethod === "PLAINTEXT" && urls.some(isExposedHttp)) {
    section
      .at("signatureMethod")
      .warn("PLAINTEXT over http shows the secrets to the network. Use https.");
  }
  return {
    kind: "oauth1",
    client: consumerKey,
    passphrase,
    emptyToken,
    login,
    signing: {
      ...signing,
      consumerKey,
      token: signing.token ?? (emptyToken && !login ? "" : undefined),
      privateKey: readPrivateKey(input, section, loadPrivateKey),
      baseUrl: url,
    },
  };
}

function splitApiKey(input: OAuth1Input, section: Section): OAuth1Input {
  if (input.apiKey === undefined) return {};
  if ((input.consumerKey ?? input.token ?? input.tokenSecret) !== undefined) {
    section
      .at("apiKey")
      .problem("This stands for consumerKey, token and tokenSecret. Remove those, or it.");
  }
  const [consumerKey, token, tokenSecret] = input.apiKey.split(":");
  return { consumerKey, token, tokenSecret };
}

function checkCredentials(input: OAuth1Input, isRsa: boolean, section: Section): void {
  if (input.consumerKey === undefined) {
    section.at("consumerKey").problem("This is missing. Add the key that the provider gave you.");
  }
  if (input.tokenSecret && input.token === undefined) {
    section
      .at("token")
      .problem("There is a tokenSecret but no token. Add it, or remove the secret.");
  }
  // Which secrets are needed depends on a method that could not be read.
  if (section.at("signatureMethod").hasProblem) return;
  if (isRsa) {
    if (input.privateKey || input.privateKeyFile || section.at("privateKey").hasProblem) return;
    section
      .at("privateKeyFile")
      .problem("The RSA methods need a key. Set privateKeyFile or privateKey.");
    return;
  }
  if (input.consumerSecret === undefined) {
    const hint =
      input.privateKey || input.privateKeyFile
        ? "set an RSA signatureMethod"
        : 'write "" if there is none';
    section.at("consumerSecret").problem(`This is missing. Add the consumer secret, or ${hint}.`);
  }
  if (input.token && input.tokenSecret === undefined) {
    section
      .at("tokenSecret")
      .problem('The token needs its secret. Add it, or write "" if there is none.');
  }
}

function resolveLogin(
  input: Exclude<OAuth1Input["login"], false | undefined>,
  url: string,
  section: Section,
): LoginSettings {
  const missing = 'This is missing. Add it, or set "login": false.';
  if (!input.requestTokenUrl && !input.xauth) section.at("requestTokenUrl").problem(missing);
  if (!input.accessTokenUrl) section.at("accessTokenUrl").problem(missing);
  if (input.callback !== "oob") checkCallback(input.callback, section.at("callback"));
  return {
    ...withDefaults(loginSchema, input),
    renewUrl: absoluteUrl(input.renewUrl, url),
    requestTokenUrl: absoluteUrl(input.requestTokenUrl, url),
    authorizeUrl: absoluteUrl(input.authorizeUrl, url),
    accessTokenUrl: absoluteUrl(input.accessTokenUrl, url) ?? "",
  };
}
