import * as z from "zod";
import { HEADER_VALUE } from "../../http/headers.js";
import { JWT_ALGORITHMS } from "../../keys/jwt-algorithms.js";
import { callback } from "./callback.js";
import {
  boolean,
  clockOffset,
  credential,
  endpointUrl,
  headerName,
  headerValue,
  httpUrl,
  integer,
  nonEmptyCredential,
  oneOf,
  text,
  textMap,
} from "./values.js";

export const GRANTS = [
  "authorization_code",
  "client_credentials",
  "jwt_bearer",
  "device_code",
  "password",
] as const;

const CLIENT_AUTHS = [
  "basic",
  "basic_raw",
  "post",
  "private_key_jwt",
  "client_secret_jwt",
  "tls",
  "none",
] as const;

const algorithm = oneOf(JWT_ALGORITHMS);

const assertion = z
  .strictObject({
    algorithm: z
      .union([algorithm, z.array(algorithm)], { error: `Use one of ${JWT_ALGORITHMS.join(", ")}.` })
      .describe("By default, the usual one for the key. Of a list, the first that suits the key."),
    keyId: text.describe("The header's kid."),
    issuer: text.describe("iss; the client ID by default."),
    subject: text.describe('sub; the client ID by default, and "" leaves it out.'),
    audience: text.describe("aud; by default the issuer if one is set, or else the token URL."),
    lifetimeSeconds: integer(1, 86_400).describe("300 by default."),
    claims: z
      .record(z.string(), z.unknown())
      .describe("Further claims. A value may be {scope} or {now}."),
  })
  .partial();

const send = z
  .strictObject({
    header: headerName.describe("Authorization by default."),
    prefix: headerValue.describe('"Bearer " in Authorization, and nothing in another header.'),
    query: nonEmptyCredential.describe("The query parameter to use in place of a header."),
  })
  .partial();

const pastedToken = nonEmptyCredential
  .refine(
    (value) => HEADER_VALUE.test(value),
    "A token cannot hold a line break or a control character. Paste it again.",
  )
  .refine((value) => !/^bearer /i.test(value), 'Leave out "Bearer ": this is the token alone.');

export const oauth2Schema = z
  .strictObject({
    clientId: nonEmptyCredential.describe("The application's ID."),
    clientSecret: credential.describe("Leave it out for a public client."),
    clientAuth: oneOf(CLIENT_AUTHS).describe(
      "By default basic with a secret, private_key_jwt with a key, and otherwise none.",
    ),
    grant: oneOf(GRANTS).describe("authorization_code by default."),
    issuer: httpUrl.describe("Discover the endpoints from this issuer."),
    authorizeUrl: endpointUrl.describe("The consent page."),
    tokenUrl: endpointUrl.describe("The token endpoint."),
    deviceUrl: endpointUrl.describe("Where the device_code grant starts."),
    revokeUrl: endpointUrl.describe("Where logout revokes the tokens."),
    tenant: text
      .regex(/^[\w.-]+$/, "Use the tenant's ID or its domain name.")
      .describe("For a preset whose endpoints name a tenant."),
    scope: z
      .union([text, z.array(text)], { error: "Use text, or a list of scopes." })
      .describe("Scopes, as a list or separated by spaces."),
    scopeSeparator: text
      .min(1, "This is empty. Use a space or a comma.")
      .describe("What the provider wants between scopes; a space by default."),
    privateKey: text.describe("An RSA or EC key as PEM text or base64."),
    privateKeyFile: text.describe("An RSA or EC key file: PEM, DER or PKCS#12."),
    passphrase: text.describe("Opens the private key."),
    certificateFile: text.describe(
      "The key's certificate, which gives the assertion its x5t#S256.",
    ),
    serviceAccountFile: text.describe("Google's key file, as it is downloaded."),
    assertion: assertion.describe("The JWT of jwt_bearer, private_key_jwt and client_secret_jwt."),
    clockOffsetSeconds: clockOffset,
    username: text.describe("For the password grant. Login asks if it is left out."),
    password: text.describe("For the password grant. Login asks if it is left out."),
    accessToken: pastedToken.describe("Sent as it is. It needs no other setting."),
    refreshToken: pastedToken.describe("Pasted once. Its successors are stored, and win over it."),
    pkce: boolean.describe("false leaves code_challenge out."),
    dpop: boolean.describe("Bind tokens to a key, with a proof on each request."),
    tokenFormat: oneOf(["form", "json"]).describe("The token request's body; form by default."),
    tokenField: nonEmptyCredential.describe(
      "Where the response has the token, such as authed_user.access_token.",
    ),
    send: send.describe("Where the token goes in a request."),
    resend: boolean.describe("After a 401, renew and send once more; true by default."),
    params: textMap.describe("Extra parameters for the token endpoint."),
    authorizeParams: textMap.describe("Extra parameters for the consent page."),
    callback: callback.describe("Where the provider sends the browser back to."),
  })
  .partial();

export type OAuth2Input = z.output<typeof oauth2Schema>;
export type Grant = (typeof GRANTS)[number];
export type ClientAuth = (typeof CLIENT_AUTHS)[number];
