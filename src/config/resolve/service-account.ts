import { isHttpUrl } from "../../http/url.js";
import { loadAnyPrivateKey } from "../../keys/private-key.js";
import type { JsonObject } from "../../platform/json.js";
import { parseObject } from "../../platform/json.js";
import { SettingError } from "../problems.js";
import type { OAuth2Input } from "../schema/oauth2.js";
import type { TextMap } from "../types.js";
import type { Section } from "./section.js";

/** Replaces Google's key file with the settings that it stands for. */
export function withServiceAccount(input: OAuth2Input, section: Section): OAuth2Input {
  const { serviceAccountFile: file, grant = "jwt_bearer", assertion } = input;
  if (!file) return input;
  for (const name of ["privateKey", "privateKeyFile", "accessToken", "refreshToken"] as const) {
    if (input[name]) section.at(name).problem("serviceAccountFile is set too. Keep one of them.");
  }
  if (grant !== "jwt_bearer") {
    section
      .at("grant")
      .problem("serviceAccountFile is for the jwt_bearer grant. Remove one of them.");
  }
  const account = section
    .at("serviceAccountFile")
    .attempt(() => readAccount(section.files.text(file)));
  return {
    ...input,
    grant: "jwt_bearer",
    privateKeyFile: undefined,
    privateKey: account?.private_key,
    tokenUrl: input.tokenUrl || account?.token_uri,
    assertion: {
      keyId: account?.private_key_id,
      issuer: account?.client_email,
      subject: "",
      ...assertion,
      claims: { scope: "{scope}", ...assertion?.claims },
    },
  };
}

function readAccount(text: string): Partial<TextMap> {
  const json = parseObject(text);
  const whereToGetOne = "In the Google Cloud console, create a JSON key for the service account.";
  if (json?.type !== "service_account") {
    throw new SettingError(
      `This is no service account's key file: ${describeOther(json)}. ${whereToGetOne}`,
    );
  }
  const account = Object.fromEntries(
    Object.entries(json).flatMap(([name, value]) =>
      typeof value === "string" ? [[name, value]] : [],
    ),
  );
  const missing = ["client_email", "private_key", "token_uri"].filter((name) => !account[name]);
  if (missing.length > 0) {
    throw new SettingError(
      `The service account's file lacks ${missing.join(" and ")}. ${whereToGetOne}`,
    );
  }
  if (!isHttpUrl(account.token_uri ?? "")) {
    throw new SettingError(`The service account's token_uri is not a URL. ${whereToGetOne}`);
  }
  try {
    loadAnyPrivateKey({ key: account.private_key ?? "" });
  } catch {
    throw new SettingError(`The service account's private_key is damaged. ${whereToGetOne}`);
  }
  return account;
}

function describeOther(json: JsonObject | undefined): string {
  if (json === undefined) return "it is not JSON";
  if (json.installed || json.web)
    return "it describes an OAuth client, for clientId and clientSecret";
  return 'its "type" is not "service_account"';
}
