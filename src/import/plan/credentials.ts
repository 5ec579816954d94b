/** One request's OAuth settings, with variables filled in, and without those that it does not use. */
import { resolve } from "node:path";
import { fitsEnvFile } from "../../config/edit/env-text.js";
import { plainName } from "../../config/nearest.js";
import { isSecretSchemeSetting } from "../../config/schema/secrets.js";
import { isKeyText } from "../../keys/key-text.js";
import { LEFT_EMPTY, NOT_HELD, type OAuth, type Settings } from "../collection.js";
import { gapsIn, isPlaceholder, type VariableResolver } from "./variables.js";

/** A value that the user must supply. */
export class Gap {
  readonly reason: string;
  /** The collection's variables that have no value. They tell two sets of credentials apart. */
  readonly variables: readonly string[];

  constructor(reason: string, variables: readonly string[] = []) {
    this.reason = reason;
    this.variables = variables;
  }

  /** Whether an environment could supply the value. */
  get lacksVariables(): boolean {
    return this.variables.some((variable) => !variable.startsWith(`{{${NOT_HELD}`));
  }
}

export type Found = string | string[] | boolean | Gap;
export type FoundSettings = Map<string, Found>;

/** The tools' words for a setting's values, without case and punctuation. */
const SPELLINGS: Record<string, Record<string, string[]>> = {
  grant: {
    authorization_code: [
      "authorizationcode",
      "authorizationcodewithpkce",
      "accesscode",
      "refreshtoken",
    ],
    client_credentials: ["clientcredentials", "application"],
    password: ["passwordcredentials", "resourceownerpasswordcredentials"],
    device_code: ["deviceauthorization"],
  },
  clientAuth: { basic: ["header", "basicauthheader"], post: ["body"] },
};

const ONLY_FOR_GRANT: Record<string, RegExp> = {
  authorization_code: /^(?:authorizeUrl|authorizeParams\.|callback\.|refreshToken|pkce)/,
  password: /^(?:username|password)$/,
};

const EMPTY = new Gap("The file leaves it empty.");

const UNKNOWN_PREFIX = new Gap(
  'The file does not say what comes before the token. Give "Bearer " with its quotes and space, or "" for nothing.',
);

export function fillIn(settings: Settings, scope: VariableResolver, folder: string): FoundSettings {
  const found: FoundSettings = new Map();
  for (const [name, written] of Object.entries(settings)) {
    // An empty prefix is a choice. Any other empty field was left alone.
    if (written === undefined || (written === "" && name !== "send.prefix")) continue;
    const read = (text: string): string | Gap => readValue(name, scope.expand(text), folder);
    if (Array.isArray(written)) {
      const values = written.map(read);
      found.set(name, values.find((value) => value instanceof Gap) ?? values.map(String));
    } else found.set(name, typeof written === "string" ? read(written) : written);
  }
  return found;
}

function readValue(name: string, text: string, folder: string): string | Gap {
  if (text === LEFT_EMPTY) return EMPTY;
  const gaps = gapsIn(text);
  if (text.startsWith(`{{${NOT_HELD}`)) return new Gap("A file of this kind has none.", gaps);
  if (gaps.length > 0) {
    const isEndpoint = /url$/i.test(name) && text !== gaps[0] && !/[?@]/.test(text);
    return new Gap(
      `The file has no value for ${gaps.join(" or ")}${isEndpoint ? ` in ${text}` : ""}.`,
      gaps,
    );
  }
  if (isPlaceholder(text)) return new Gap("The file has a placeholder.");
  if (name.endsWith("File"))
    return isKeyText(text)
      ? new Gap("The file has a key in place of a path.")
      : resolve(folder, text);
  if (isSecretSchemeSetting(name, text) && !fitsEnvFile(text))
    return new Gap("The quotes of a .env cannot hold the file's value. Export it instead.");
  const spellings = Object.entries(SPELLINGS[name] ?? {});
  return spellings.find(([, words]) => words.includes(plainName(text)))?.[0] ?? text;
}

/**
 * Removes the settings that the method or grant does not use, and returns whether the rest is usable.
 * The tools keep the fields of every method and grant that was ever selected.
 */
export function keepUsed(scheme: OAuth["scheme"], settings: FoundSettings): boolean {
  if (scheme === "oauth1") keepUsedByMethod(settings);
  return scheme === "oauth1" || keepUsedByGrant(settings);
}

function keepUsedByMethod(settings: FoundSettings): void {
  const method = String(settings.get("signatureMethod")).toUpperCase();
  const isRsa = method.startsWith("RSA");
  remove(settings, (name) => (isRsa ? /Secret$/ : /^privateKey/).test(name));
  if (isRsa) return;
  const hasToken = settings.has("token") || settings.has("tokenSecret");
  // Exports leave secrets out. Only the providers that use PLAINTEXT are known to have empty ones.
  const isPlain = method === "PLAINTEXT" && typeof settings.get("consumerKey") === "string";
  for (const name of ["consumerSecret", ...(hasToken ? ["token", "tokenSecret"] : [])]) {
    if (!settings.has(name)) settings.set(name, isPlain && name !== "token" ? "" : EMPTY);
  }
  if (hasToken) settings.delete("emptyToken");
}

function keepUsedByGrant(settings: FoundSettings): boolean {
  const grant = settings.get("grant") ?? "authorization_code";
  const canGetTokens = grant !== "implicit" && settings.has("clientId") && settings.has("tokenUrl");
  if (settings.has("accessToken") && !canGetTokens) {
    remove(settings, (name) => !/^(?:accessToken|send\.|headers\.)/.test(name));
    if (settings.get("accessToken") instanceof Gap && settings.get("send.prefix") === "")
      settings.set("send.prefix", UNKNOWN_PREFIX);
    return true;
  }
  settings.delete("accessToken");
  if (!settings.has("clientSecret") && settings.get("clientAuth") !== "private_key_jwt")
    settings.delete("clientAuth");
  if (settings.get("tokenField") === "access_token") settings.delete("tokenField");
  if (settings.get("steps.refresh.url") === settings.get("tokenUrl"))
    settings.delete("steps.refresh.url");
  for (const [each, names] of Object.entries(ONLY_FOR_GRANT)) {
    if (each !== grant) remove(settings, (name) => names.test(name));
  }
  return grant !== "implicit";
}

function remove(settings: FoundSettings, isUnused: (name: string) => boolean): void {
  for (const name of settings.keys()) if (isUnused(name)) settings.delete(name);
}
