/** A provider with X's hosts and paths, after the end of OAuth 1 for its API. */
import { fieldsOf, json } from "../fixtures/oauth2.js";
import { baseStringOf, protocolOf, signatureHolds } from "../fixtures/provider.js";
import { startSites } from "./sites.js";

export const X_APP = { consumerKey: "x-key", consumerSecret: "x-secret" };
export const X_CLIENT = { clientId: "x-client", clientSecret: "x-client-secret" };
export const oauth1Of = (user) => ({
  ...X_APP,
  token: `${user}-oauth1`,
  tokenSecret: `${user}-secret`,
});

const basic = (id, secret) => `Basic ${btoa(`${id}:${secret}`)}`;
const form = (fields) => ({ body: String(new URLSearchParams(fields)) });
const REFUSED = json({ title: "Unauthorized", status: 401 }, 401);

/** twitter-api-v2 sends `oauth_token` in both the header and the form, and signs it once. */
const isSigned = (request, secrets) =>
  signatureHolds(request, secrets, baseStringOf(request, Object.entries(protocolOf(request))));

const SERVER = {
  "api /2/oauth2/token": (request) => {
    const { subject_token: subject = "", oauth_token_secret: secret } = fieldsOf(request);
    const user = subject.replace("-oauth1", "");
    const isClient = request.headers.authorization === basic(...Object.values(X_CLIENT));
    if (!isClient || secret !== `${user}-secret`) return json({ error: "invalid_grant" }, 400);
    const tokens = { access_token: `${user}-access`, refresh_token: `${user}-refresh` };
    return json({
      ...tokens,
      token_type: "bearer",
      expires_in: 7200,
      scope: "tweet.read tweet.write users.read",
    });
  },
  "api /oauth2/token": ({ headers }) =>
    headers.authorization === basic(...Object.values(X_APP))
      ? json({ token_type: "bearer", access_token: "app-access" })
      : REFUSED,
  "api /oauth/request_token": (request) =>
    isSigned(request, X_APP) && protocolOf(request).oauth_callback
      ? form({
          oauth_token: "new",
          oauth_token_secret: "new-secret",
          oauth_callback_confirmed: true,
        })
      : REFUSED,
  "api /oauth/access_token": (request) =>
    isSigned(request, oauth1Of("new")) && protocolOf(request).oauth_verifier === "1234"
      ? form({ oauth_token: "stranger-oauth1", oauth_token_secret: "stranger-secret" })
      : REFUSED,
};

/**
 * Each response says whose token the request had. X itself takes no user's bearer token for v1.1.
 * These routes do, to test the further hosts, a multipart body and a stream.
 */
const API = {
  "api /2/users/me": (user) => json({ data: { id: "1", name: user, username: user } }),
  "api /2/tweets": (user) => json({ data: { id: "1", text: user } }, 201),
  "api /2/tweets/counts/recent": (user) =>
    user === "app" ? json({ data: [], meta: { by: user } }) : json({ title: "Forbidden" }, 403),
  "upload /1.1/media/upload.json": (user) => json({ media_id: 1, media_id_string: user }),
  "stream /1.1/statuses/filter.json": (user, response) => {
    response.writeHead(200).write(`${JSON.stringify({ text: user })}\r\n`);
  },
};

export function startX() {
  return startSites((request, response) => {
    const [, label] = /^(\w+)\.(?:x|twitter)\.com$/.exec(request.headers.host) ?? [];
    const route = `${label} ${request.target.split("?")[0]}`;
    if (SERVER[route]) return SERVER[route](request);
    const [, user] = /^Bearer (\w+)-access$/.exec(request.headers.authorization) ?? [];
    if (!user || `${request.target}${request.body}`.includes("oauth_")) return REFUSED;
    return API[route] ? API[route](user, response) : { status: 404 };
  });
}
