import { needsNoUser, type OAuth2Input, oauth2Schema, sendSchema } from "../schema/oauth2.js";
import { withDefaults } from "../schema/setting.js";
import type { ClientAuth } from "../schema/steps.js";
import type { OAuth2Settings } from "../types.js";
import { resolveAssertions } from "./assertion.js";
import { checkCallback } from "./callback.js";
import { FOUND_ISSUER, whatToDiscover } from "./discovery.js";
import { absoluteUrl, isExposedHttp } from "./endpoint-urls.js";
import type { Section } from "./section.js";
import { withServiceAccount } from "./service-account.js";
import { resolveSteps } from "./steps.js";

export function resolveOAuth2(given: OAuth2Input, url: string, section: Section): OAuth2Settings {
  const input = withDefaults(oauth2Schema, withServiceAccount(given, section));
  const { privateKey, privateKeyFile, assertion, ...carried } = input;
  const discovery = whatToDiscover(input);
  const choose = (written: ClientAuth | undefined): ClientAuth =>
    discovery?.client ? (written ?? "none") : chooseClientAuth(input, written);
  const writtenAuth = input.steps?.token?.clientAuth ?? input.clientAuth;
  const clientAuth = choose(writtenAuth);
  const { steps = {}, ...stepUrls } = resolveSteps(input, url, choose, section);
  const clientAuths = [
    clientAuth,
    ...Object.values(steps).flatMap((step) => step?.clientAuth ?? []),
  ];
  const settings: OAuth2Settings = {
    ...carried,
    ...stepUrls,
    ...resolveAssertions(
      discovery?.issuer ? { ...input, issuer: FOUND_ISSUER } : input,
      clientAuths,
      section,
    ),
    kind: "oauth2",
    client: input.clientId ?? assertion?.issuer ?? "",
    clientAuth,
    clientAuthIsDefault: writtenAuth === undefined,
    steps,
    discovery,
    authorizeUrl: absoluteUrl(input.authorizeUrl, url),
    deviceUrl: absoluteUrl(input.deviceUrl, url),
    resource: input.resource === true || discovery?.resource ? url : input.resource || undefined,
    scope: resolveScope(input),
    send: resolveSend(input, section.at("send")),
  };
  checkExclusions(settings, section);
  checkCallback(input.callback, section.at("callback"));
  const needsNothingElse = input.accessToken !== undefined && input.refreshToken === undefined;
  const isExplained = ["serviceAccountFile", "accessToken"].some(
    (name) => section.at(name).hasProblem,
  );
  if (!needsNothingElse && !isExplained) {
    if (!discovery?.client) checkClient(settings, clientAuths, section);
    if (!discovery) checkEndpoints(settings, section);
  }
  const { issuer, tokenUrl, deviceUrl, revokeUrl } = settings;
  const ownUrls = Object.values(steps).map((step) => step?.url);
  if ([url, issuer, tokenUrl, deviceUrl, revokeUrl, ...ownUrls].some(isExposedHttp)) {
    section.warn("OAuth 2 over http shows tokens and secrets to the network. Use https.");
  }
  return settings;
}

/** Chooses how the client authenticates. With no secret, even `basic` means a public client. */
function chooseClientAuth(input: OAuth2Input, clientAuth: ClientAuth | undefined): ClientAuth {
  const { clientSecret, privateKey, privateKeyFile, grant } = input;
  if (clientAuth !== undefined && !/^(?:basic|post)/.test(clientAuth)) return clientAuth;
  if (clientSecret) return clientAuth ?? "basic";
  if (input.clientAssertionFile) return "private_key_jwt";
  const hasOwnKey = Boolean(privateKey || privateKeyFile) && grant !== "jwt_bearer";
  return hasOwnKey ? (clientAuth ?? "private_key_jwt") : "none";
}

function resolveScope({ scope, scopeSeparator }: OAuth2Input): string | undefined {
  const spaced = Array.isArray(scope) ? scope.join(" ") : scope;
  return scopeSeparator
    ? spaced
        ?.trim()
        .split(/[\s,]+/)
        .join(scopeSeparator)
    : spaced;
}

function resolveSend({ send = {}, dpop }: OAuth2Input, section: Section): OAuth2Settings["send"] {
  const { query, header, prefix, ...unread } = withDefaults(sendSchema, send);
  unread satisfies Record<string, never>;
  const isStandard = query === undefined && header.toLowerCase() === "authorization";
  if (dpop && !isStandard) {
    section.problem("dpop is set too, which needs the Authorization header. Keep one of them.");
  }
  if (query === undefined) return { header, prefix: prefix ?? (isStandard ? "Bearer " : "") };
  if (send.header !== undefined || prefix) {
    section
      .at("query")
      .problem("send.header or send.prefix is set too. Keep the header or the query.");
  }
  return { query };
}

function checkExclusions(settings: OAuth2Settings, section: Section): void {
  const { grant, dpop, accessToken } = settings;
  const exclude = (names: readonly (keyof OAuth2Settings)[], message: string): void => {
    for (const name of names) if (settings[name] !== undefined) section.at(name).problem(message);
  };
  if (needsNoUser(grant)) {
    exclude(
      ["accessToken", "refreshToken"],
      `The ${grant} grant gets its own tokens. Remove this, or the grant.`,
    );
  }
  if (grant !== "password") {
    exclude(
      ["username", "password"],
      'Only the password grant uses this. Remove it, or set "grant": "password".',
    );
  }
  if (dpop && accessToken) {
    section
      .at("dpop")
      .problem("A pasted accessToken is bound to no key of Countersign's. Keep one of them.");
  }
}

function checkClient(
  { client, clientId, clientSecret, clientAuth, grant, steps }: OAuth2Settings,
  clientAuths: readonly ClientAuth[],
  section: Section,
): void {
  const issuerWillDo = grant === "jwt_bearer" && clientAuth === "none" && client !== "";
  if (clientId === undefined && !issuerWillDo) {
    section.at("clientId").problem("This is missing. Add the ID that the provider gave you.");
  }
  if (clientAuths.includes("client_secret_jwt") && !clientSecret) {
    section.at("clientSecret").problem("client_secret_jwt signs with this. Add it.");
  }
  if (
    grant === "client_credentials" &&
    clientAuth === "none" &&
    steps?.token?.clientAuth !== "none"
  ) {
    section
      .at("clientSecret")
      .problem(
        "The client_credentials grant needs a clientSecret, a privateKeyFile or a clientAssertionFile.",
      );
  }
}

function checkEndpoints(settings: OAuth2Settings, section: Section): void {
  const { issuer, grant, refreshToken } = settings;
  if (issuer !== undefined || section.at("issuer").hasProblem) return;
  const needs = {
    tokenUrl: true,
    authorizeUrl: grant === "authorization_code" && !refreshToken,
    deviceUrl: grant === "device_code" && !refreshToken,
  };
  for (const name of ["tokenUrl", "authorizeUrl", "deviceUrl"] as const) {
    if (!needs[name] || settings[name]) continue;
    section.at(name).problem('This is missing. Add it, or set "issuer" to discover it.');
  }
}
