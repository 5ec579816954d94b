import { resolve } from "node:path";
import { isObject, type JsonObject } from "../../platform/json.js";
import { type Collection, ImportError, NOT_HELD, type Settings } from "../collection.js";
import { settingsAt, textOf } from "../read/fields.js";

const API = "https://www.googleapis.com";

const CLIENT_FIELDS = {
  clientId: "client_id",
  clientSecret: "client_secret",
  tokenUrl: "token_uri",
};

/** Reads a service account's key, or the client that Google's console offers for download. */
export function readGoogle(data: JsonObject, path: string): Collection | undefined {
  if (data.type === "service_account") {
    const missing = ["client_email", "private_key"].find((field) => !textOf(data[field]));
    if (missing) throw new ImportError(`${path} lacks its ${missing}. Download the key again.`);
    const note = `The key stays in ${path}. Keep that file out of version control.`;
    return keyFile({ serviceAccountFile: resolve(path) }, note);
  }
  const client = data.installed ?? data.web;
  if (!isObject(client) || !(client.client_id || client.client_secret)) return undefined;
  const callback = data.web ? settingsAt(client, { "callback.url": "redirect_uris.0" }) : {};
  return keyFile({ ...settingsAt(client, CLIENT_FIELDS), ...callback });
}

function keyFile(settings: Settings, ...notes: string[]): Collection {
  return {
    format: "a Google key file",
    url: API,
    auth: {
      scheme: "oauth2",
      settings: { ...settings, scope: `{{${NOT_HELD}scope}}` },
      notes,
    },
  };
}
