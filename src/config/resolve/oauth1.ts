import { loadPrivateKey } from "../../keys/private-key.js";
import { usesRsa } from "../../oauth1/methods.js";
import { DEFAULT_SIGNATURE_METHOD } from "../../oauth1/options.js";
import type { OAuth1Input } from "../schema/oauth1.js";
import type { LoginSettings, OAuth1Settings } from "../types.js";
import { checkCallback } from "./callback.js";
import { absoluteUrl, isExposedHttp } from "./endpoint-urls.js";
import { readPrivateKey } from "./private-key.js";
import type { Section } from "./section.js";

export function resolveOAuth1(given: OAuth1Input, url: string, section: Section): OAuth1Settings {
  const input = { ...given, ...splitApiKey(given, section) };
  const { signatureMethod = DEFAULT_SIGNATURE_METHOD } = input;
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
    client: input.consumerKey ?? "",
    passphrase: input.passphrase,
    emptyToken: input.emptyToken,
    login,
    signing: {
      consumerKey: input.consumerKey ?? "",
      consumerSecret: input.consumerSecret,
      token: input.token ?? (input.emptyToken && !login ? "" : undefined),
      tokenSecret: input.tokenSecret,
      privateKey: readPrivateKey(input, section, loadPrivateKey),
      signatureMethod,
      placement: input.placement,
      realm: input.realm,
      version: input.version,
      bodyHash: input.bodyHash,
      signUrl: input.signUrl,
      baseUrl: url,
      clockOffsetSeconds: input.clockOffsetSeconds,
      sortOrder: input.sortOrder,
      phpParameters: input.phpParameters,
      signMultipart: input.signMultipart,
      normalizePath: input.normalizePath,
      escapeQuery: input.escapeQuery,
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
    ...input,
    renewUrl: absoluteUrl(input.renewUrl, url),
    requestTokenUrl: absoluteUrl(input.requestTokenUrl, url),
    authorizeUrl: absoluteUrl(input.authorizeUrl, url),
    accessTokenUrl: absoluteUrl(input.accessTokenUrl, url) ?? "",
  };
}
