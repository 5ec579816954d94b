/**
 * Says what a resolved config means, in words that do not depend on how the source holds it. A
 * release's facts are frozen. When resolved settings change shape, change this file to match.
 */
import { createHash } from "node:crypto";

const pick = (object, names) =>
  Object.fromEntries(names.split(" ").map((name) => [name, object[name]]));

/** Keys and certificates are kept as digests. A checkout may have changed their line ends. */
function digest(material) {
  if (material === undefined) return undefined;
  const bytes =
    typeof material === "string"
      ? material.replaceAll("\r", "")
      : material.export(material.type === "secret" ? undefined : { type: "pkcs8", format: "der" });
  return createHash("sha256").update(bytes).digest("base64url");
}

const listenerFacts = ({ host, port, tls }) => ({
  host,
  port,
  certificate: digest(tls?.cert),
  key: digest(tls?.key),
});

const assertionFacts = (assertion) =>
  assertion && {
    ...pick(assertion, "algorithm keyId thumbprint issuer subject audience lifetimeSeconds claims"),
    key: digest(assertion.key),
  };

const SCHEME_FACTS = {
  oauth1: ({ signing, login }) => ({
    ...pick(
      signing,
      "consumerKey consumerSecret token tokenSecret signatureMethod placement realm",
    ),
    ...pick(signing, "version bodyHash signUrl clockOffsetSeconds sortOrder phpParameters"),
    ...pick(signing, "signMultipart escapeQuery normalizePath"),
    privateKey: digest(signing.privateKey),
    login,
  }),
  oauth2: (auth) => ({
    ...pick(auth, "clientId clientSecret clientAuth grant issuer scope username password"),
    ...pick(auth, "accessToken refreshToken clockOffsetSeconds dpop resend send"),
    consent: {
      url: auth.authorizeUrl,
      params: auth.authorizeParams,
      ...pick(auth, "pkce callback"),
    },
    tokenRequest: { url: auth.tokenUrl, format: auth.tokenFormat, params: auth.params },
    ...pick(auth, "tokenField deviceUrl revokeUrl"),
    grantAssertion: assertionFacts(auth.grantAssertion),
    clientAssertion: assertionFacts(auth.clientAssertion),
  }),
};

function upstreamFacts({ routes, transport, auth, ...upstream }) {
  return {
    ...pick(upstream, "url port headers responseHeaders timeoutMs rewriteBodyUrls"),
    ...pick(transport, "insecure legacy proxy connectTo lenientHttp"),
    routes: routes?.map(({ text }) => text),
    trusted: digest(transport.ca),
    certificate: digest(transport.cert),
    key: digest(transport.key),
    [auth.kind]: SCHEME_FACTS[auth.kind](auth),
  };
}

export function factsOf({ listen, dashboard, access, unmatched, limits, upstreams }) {
  return {
    listen: listenerFacts(listen),
    dashboard: {
      ...listenerFacts(dashboard),
      ...pick(dashboard, "token history historyBytes bodyBytes"),
    },
    access: {
      ...pick(access, "token origins hosts"),
      allow: access.allow.map(({ address, prefixLength }) => `${address}/${prefixLength}`),
    },
    unmatched,
    limits,
    upstreams: Object.fromEntries(
      Array.from(upstreams, ([name, each]) => [name, upstreamFacts(each)]),
    ),
  };
}
