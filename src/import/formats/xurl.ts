import { isObject, type JsonObject } from "../../platform/json.js";
import type { Auth, Collection } from "../collection.js";
import { objectOf, objectsOf, settingsAt, textOf } from "../read/fields.js";
import { simpleAuth } from "./auth.js";

const OAUTH1_FIELDS = {
  consumerKey: "oauth1.consumer_key",
  consumerSecret: "oauth1.consumer_secret",
  token: "oauth1.access_token",
  tokenSecret: "oauth1.token_secret",
};

const CLIENT_FIELDS = { clientId: "client_id", clientSecret: "client_secret" };

/** An app that names no callback has this one registered. */
const DEFAULT_CALLBACK = "http://localhost:8080/callback";

const SINGLE_USE =
  "X's refresh tokens work once. After the proxy's first request, xurl must log in again.";

export function readXurl(data: JsonObject): Collection | undefined {
  const apps = objectOf(data.apps);
  // The default comes first, and so gets the plain name. The older file is one app, with no client.
  const all = isObject(data.apps)
    ? objectsOf([apps[textOf(data.default_app) ?? ""], ...Object.values(apps)])
    : [{ ...data, client_id: undefined }];
  const children = [...new Set(all)]
    .flatMap(readApp)
    .map((auth) => ({ url: "https://api.x.com", auth }));
  return children.length > 0 ? { format: "xurl's file", children } : undefined;
}

function readApp(app: JsonObject): Auth[] {
  const oauth1 = objectsOf([app.oauth1_token, app.oauth1_tokens]).map(
    (token): Auth => ({ scheme: "oauth1", settings: settingsAt(token, OAUTH1_FIELDS) }),
  );
  const callback = { "callback.url": textOf(app.redirect_uri) || DEFAULT_CALLBACK };
  const client = textOf(app.client_id) && { ...settingsAt(app, CLIENT_FIELDS), ...callback };
  const users = objectOf(app.oauth2_tokens);
  const defaultUser = users[textOf(app.default_user) ?? ""];
  const oauth2 = objectsOf([...new Set([defaultUser, ...Object.values(users)])]).map(
    (token): Auth => {
      const refreshToken = textOf(objectOf(token.oauth2).refresh_token);
      return client && refreshToken
        ? { scheme: "oauth2", settings: { ...client, refreshToken }, notes: [SINGLE_USE] }
        : { scheme: "oauth2", settings: settingsAt(token, { accessToken: "oauth2.access_token" }) };
    },
  );
  if (client && oauth2.length === 0) oauth2.push({ scheme: "oauth2", settings: client });
  const bearer = objectsOf([app.bearer_token]).flatMap(
    (token) => simpleAuth("bearer", { token: token.bearer }) ?? [],
  );
  return isObject(defaultUser)
    ? [...oauth2, ...oauth1, ...bearer]
    : [...oauth1, ...oauth2, ...bearer];
}
