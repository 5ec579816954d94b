/** Describes the requests that go to an authorization server. */

import * as z from "zod";
import { section, setting } from "./setting.js";
import { endpointUrl, headerMap, nonEmptyCredential, oneOf, text } from "./values.js";

const CLIENT_AUTHS = [
  "basic",
  "basic_raw",
  "post",
  "private_key_jwt",
  "client_secret_jwt",
  "tls",
  "none",
] as const;

export const clientAuth = oneOf(CLIENT_AUTHS);

export const parameterMap = z.record(
  z.string(),
  z.union([text, z.array(text), z.literal(false)], {
    error: "Use text in double quotes, a list of texts, or false to leave the parameter out.",
  }),
);

export const parameterNames = z.record(z.string(), nonEmptyCredential);

const stepSchema = section({
  url: setting(endpointUrl, "Names the step's endpoint.", {
    defaultRule: "`tokenUrl`, or `revokeUrl` for `revoke`",
  }),
  method: setting(oneOf(["POST", "GET", "PUT", "DELETE"]), "Sets the request's method.", {
    defaultRule: "`POST`",
  }),
  format: setting(oneOf(["form", "json", "query"]), "Says where the parameters go.", {
    defaultRule: "`query` for a GET, `form` for `revoke`, and otherwise `tokenFormat`",
  }),
  headers: setting(headerMap, "Sets headers on the request.", { secret: "entries" }),
  params: setting(
    parameterMap,
    "Adds or replaces parameters. Here and in `headers`, `{accessToken}`, `{refreshToken}` and `{scope}` stand for their current values.",
    { secret: "entries" },
  ),
  rename: setting(parameterNames, "Changes entries of `oauth2.rename` for this step."),
  clientAuth: setting(clientAuth, "Chooses how the client authenticates in this step.", {
    defaultRule: "`oauth2.clientAuth`",
  }),
});

export const stepsSchema = section({
  token: setting(stepSchema, "Describes the request of the grant."),
  refresh: setting(
    stepSchema,
    "Describes the refresh. It starts from the values of `token`, except `grant_type`. If it uses `{accessToken}`, it needs no refresh token.",
  ),
  extend: setting(
    stepSchema,
    "Describes a request that runs once after a login, and trades that token for a longer one.",
  ),
  revoke: setting(stepSchema, "Describes the revocation that `logout` sends."),
});

export type StepInput = z.output<typeof stepSchema>;
export type StepName = keyof z.output<typeof stepsSchema>;
export type ParameterMap = Readonly<z.output<typeof parameterMap>>;
export type ClientAuth = (typeof CLIENT_AUTHS)[number];
