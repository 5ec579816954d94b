import * as z from "zod";
import { HEADER_VALUE } from "../../http/headers.js";
import { JWT_ALGORITHMS } from "../../keys/jwt-algorithms.js";
import { callback } from "./callback.js";
import { section, setting } from "./setting.js";
import { clockOffsetSeconds, keySettings } from "./shared.js";
import { clientAuth, parameterMap, parameterNames, stepsSchema } from "./steps.js";
import {
  boolean,
  credential,
  endpointUrl,
  headerName,
  headerValue,
  httpUrl,
  integer,
  nonEmptyCredential,
  oneOf,
  text,
} from "./values.js";

export const GRANTS = [
  "authorization_code",
  "client_credentials",
  "jwt_bearer",
  "device_code",
  "password",
] as const;

/** Checks whether a grant needs no user. Its tokens can always be fetched again, so none is stored. */
export function needsNoUser(grant: unknown): boolean {
  return grant === "client_credentials" || grant === "jwt_bearer";
}

const algorithm = oneOf(JWT_ALGORITHMS);
const algorithms = z.union([algorithm, z.array(algorithm)], {
  error: `Use one of ${JWT_ALGORITHMS.join(", ")}.`,
});
const tenant = text.regex(/^[\w.-]+$/, "Use the tenant's ID or its domain name.");
const scope = z.union([text, z.array(text)], { error: "Use text, or a list of scopes." });
const NO_RESOURCE = "Use true, false or a whole URL.";
const resource = z.union([boolean, text.refine(URL.canParse, NO_RESOURCE)], NO_RESOURCE);
const statuses = z.array(integer(400, 499), { error: "Use a list of statuses, such as [403]." });
const separator = text.min(1, "This is empty. Use a space or a comma.");
const pastedToken = nonEmptyCredential
  .refine(
    (value) => HEADER_VALUE.test(value),
    "A token cannot hold a line break or a control character. Paste it again.",
  )
  .refine((value) => !/^bearer /i.test(value), 'Leave out "Bearer ": this is the token alone.');

export const assertionSchema = section({
  keyId: setting(text, "Sets the assertion's `kid`.", { flag: "key-id", init: true }),
  algorithm: setting(
    algorithms,
    "Chooses the assertion's algorithm. Of a list, the first that suits the key is used.",
    {
      defaultRule: "the usual one for the key, such as RS256 or ES256",
      flag: "algorithm",
      init: true,
    },
  ),
  issuer: setting(text, "Sets the assertion's `iss`.", { defaultRule: "`clientId`" }),
  subject: setting(text, 'Sets the assertion\'s `sub`. `""` leaves it out.', {
    defaultRule: "`clientId`, or else the assertion's `issuer`",
    flag: "subject",
    init: true,
  }),
  audience: setting(
    text,
    "Sets the assertion's `aud`. It may be `{tokenUrl}` or `{tokenOrigin}`.",
    { defaultRule: "`oauth2.issuer`, or else the token URL", flag: "audience", init: true },
  ),
  lifetimeSeconds: setting(integer(1, 86_400), "Sets how long an assertion is valid.", {
    default: 300,
  }),
  claims: setting(
    z.record(z.string(), z.unknown()),
    "Adds claims. The value `{now}` is the time, and `{scope}` moves the scope into that claim.",
    { secret: "entries" },
  ),
});

export const sendSchema = section({
  header: setting(headerName, "Names the header for the token.", { default: "Authorization" }),
  prefix: setting(headerValue, "Sets the text before the token in that header.", {
    defaultRule: '`"Bearer "` in `Authorization`, and none in another header',
  }),
  query: setting(nonEmptyCredential, "Names a query parameter to use in place of a header."),
});

export const oauth2Schema = section({
  clientId: setting(nonEmptyCredential, "Gives the OAuth 2 application's ID.", {
    secret: "identifier",
    flag: "client-id",
    init: true,
  }),
  clientSecret: setting(
    credential,
    "Gives the OAuth 2 application's secret. A public client has none.",
    { secret: true, flag: "client-secret", init: true },
  ),
  clientAuth: setting(clientAuth, "Chooses how the client authenticates.", {
    defaultRule:
      "`basic` with a secret (`post` if the issuer lists only that), `private_key_jwt` with a key, and otherwise `none`",
    flag: "client-auth",
    init: true,
  }),
  grant: setting(oneOf(GRANTS), "Chooses how tokens are obtained.", {
    default: "authorization_code",
    flag: "grant",
    init: true,
  }),
  issuer: setting(httpUrl, "Names the issuer from which missing endpoints are discovered.", {
    flag: "issuer",
    init: true,
  }),
  tokenUrl: setting(
    endpointUrl,
    "Names the token endpoint. Each endpoint is a whole URL, or a path on the upstream's host.",
    { flag: "token-url", init: true },
  ),
  authorizeUrl: setting(endpointUrl, "Names the consent page.", {
    flag: "authorize-url",
    init: true,
  }),
  deviceUrl: setting(endpointUrl, "Names the endpoint where the `device_code` grant starts.", {
    flag: "device-url",
    init: true,
  }),
  revokeUrl: setting(endpointUrl, "Names the endpoint where `logout` revokes the tokens."),
  tenant: setting(tenant, "Gives the tenant, for a preset whose endpoints name one.", {
    flag: "tenant",
    init: true,
  }),
  scope: setting(scope, "Gives the scopes, separated by spaces. A list works too.", {
    flag: "scope",
    init: true,
  }),
  scopeSeparator: setting(separator, "Sets what the provider wants between scopes.", {
    defaultRule: "a space in a list, and text is sent as it is written",
  }),
  resource: setting(
    resource,
    "Names the API in the `resource` parameter (RFC 8707) of the consent page and of token requests. `true` sends the upstream's `url`.",
  ),
  accessToken: setting(
    pastedToken,
    "Gives an OAuth 2 access token, which is sent as it is. It needs no other setting.",
    { secret: true, flag: "bearer-token", init: true },
  ),
  refreshToken: setting(
    pastedToken,
    "Gives a refresh token to start from. Countersign stores the new token that the provider returns, and uses that from then on. To start again, paste a different token.",
    { secret: true, flag: "refresh-token", init: true },
  ),
  username: setting(
    text,
    "Gives the user name for the `password` grant. Without it, `login` asks.",
    { secret: "identifier", flag: "username", init: true },
  ),
  password: setting(
    text,
    "Gives the password for the `password` grant. Without it, `login` asks.",
    { secret: true, flag: "password", init: true },
  ),
  ...keySettings,
  serviceAccountFile: setting(
    text,
    "Names a Google service account's key file. It selects the `jwt_bearer` grant.",
    { flag: "service-account-file", init: true },
  ),
  certificateFile: setting(
    text,
    "Names the private key's certificate, for the assertion's `x5t#S256`.",
    { flag: "certificate-file", init: true },
  ),
  assertion: setting(
    assertionSchema,
    "Describes the JWT of `jwt_bearer`, `private_key_jwt` and `client_secret_jwt`.",
  ),
  clientAssertionFile: setting(
    text,
    "Names a file with a client assertion that a platform made, such as a Kubernetes service account token. It is read again for each token.",
  ),
  clockOffsetSeconds,
  pkce: setting(boolean, "Sends a PKCE `code_challenge` with a login.", { default: true }),
  dpop: setting(
    boolean,
    "Binds each token to a key of its own, and sends a new proof with each request.",
    { default: false },
  ),
  tokenFormat: setting(oneOf(["form", "json"]), "Chooses the format of a token request's body.", {
    default: "form",
  }),
  tokenField: setting(
    nonEmptyCredential,
    "Says where a token response has the token, such as `authed_user.access_token`. The fields beside it give the refresh token and the expiry.",
    { default: "access_token" },
  ),
  send: setting(sendSchema, "Says where the token goes in a request."),
  renewOn: setting(statuses, "Lists the statuses, besides 401, that mean that the token is dead."),
  resend: setting(boolean, "Retries a request with a new token after its token was refused.", {
    default: true,
  }),
  params: setting(
    parameterMap,
    "Adds or replaces parameters of token requests. A list repeats a parameter, and `false` leaves it out. `grant_type` never applies to a refresh.",
    { secret: "entries" },
  ),
  authorizeParams: setting(parameterMap, "Adds or replaces parameters of the consent page's URL.", {
    secret: "entries",
  }),
  rename: setting(
    parameterNames,
    "Gives the provider's names for standard parameters, in every step, the consent page's URL and the callback.",
  ),
  steps: setting(stepsSchema, "Describes each request, for a provider that needs its own form."),
  callback: setting(callback, "Says where the provider sends the browser after consent."),
});

export type OAuth2Input = z.output<typeof oauth2Schema>;
export type Grant = (typeof GRANTS)[number];
