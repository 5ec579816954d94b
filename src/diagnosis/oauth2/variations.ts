import { audienceOf } from "../../auth/oauth2/server/assertion.js";
import { clockOffsetOf, type ServerRefusal } from "../../auth/oauth2/server/refusal.js";
import { likelyTokenField } from "../../auth/oauth2/server/response.js";
import type { ClientAuth } from "../../config/schema/oauth2.js";
import type { AssertionSettings, OAuth2Settings } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import { algorithmsFor } from "../../keys/jwt-algorithms.js";
import type { JsonObject } from "../../platform/json.js";

/** The changes to an `oauth2` block that doctor tries, the likeliest first. */
export interface OAuth2Variation {
  readonly cause: string;
  /** A merge patch for `oauth2`. */
  readonly fix: JsonObject;
  readonly settings: OAuth2Settings;
}

export function listOAuth2Variations(
  settings: OAuth2Settings,
  tokenUrl: string,
  refusal: ServerRefusal,
): OAuth2Variation[] {
  const tokenFormat = settings.tokenFormat === "json" ? "form" : "json";
  const field = refusal.reason === "token_field" ? likelyTokenField(refusal.response) : undefined;
  const plain = (cause: string, fix: Partial<OAuth2Settings>): OAuth2Variation => ({
    cause,
    fix,
    settings: { ...settings, ...fix },
  });
  const clientAuths = otherClientAuths(settings);
  const variations = [
    ...(field ? [plain("token_field", { tokenField: field })] : []),
    ...otherClocks(settings, refusal).map((clockOffsetSeconds) =>
      plain("clock_skew", { clockOffsetSeconds }),
    ),
    ...clientAuths.map((clientAuth) => plain("client_auth", { clientAuth })),
    ...otherAssertions(settings, tokenUrl),
    ...otherSeparators(settings),
    plain("token_format", { tokenFormat }),
    ...clientAuths
      .slice(0, 1)
      .map((clientAuth) => plain("client_auth", { clientAuth, tokenFormat })),
    ...(refusal.reason === "dpop" && !settings.dpop ? [plain("dpop", { dpop: true })] : []),
  ];
  return variations.toSorted(
    (a, b) => Number(b.cause === refusal.reason) - Number(a.cause === refusal.reason),
  );
}

function otherClientAuths({ clientAuth, clientSecret }: OAuth2Settings): ClientAuth[] {
  const ways: ClientAuth[] = ["post", "basic", "basic_raw"];
  return clientSecret && ways.includes(clientAuth) ? ways.filter((way) => way !== clientAuth) : [];
}

function otherClocks(
  { clockOffsetSeconds }: OAuth2Settings,
  { reason, response }: ServerRefusal,
): number[] {
  const offset = clockOffsetOf(response) ?? 0;
  return reason === "clock_skew" && offset !== clockOffsetSeconds ? [offset] : [];
}

function otherSeparators(settings: OAuth2Settings): OAuth2Variation[] {
  const scopes = settings.scope?.split(/[ ,]/) ?? [];
  const scopeSeparator = settings.scope?.includes(" ") ? "," : " ";
  if (scopes.length < 2) return [];
  return [
    {
      cause: "scope",
      fix: { scopeSeparator },
      settings: { ...settings, scope: scopes.join(scopeSeparator) },
    },
  ];
}

function otherAssertions(settings: OAuth2Settings, tokenUrl: string): OAuth2Variation[] {
  const name = settings.grantAssertion ? "grantAssertion" : "clientAssertion";
  const assertion = settings[name];
  if (assertion === undefined) return [];
  const { origin } = splitUrl(tokenUrl);
  const audiences = [
    ...new Set([tokenUrl, settings.issuer ?? origin, origin, `${origin}/`]),
  ].filter((audience) => audience !== audienceOf(assertion, tokenUrl));
  const algorithms = algorithmsFor(assertion.key)
    .filter((algorithm) => algorithm !== assertion.algorithm)
    .toSorted((a, b) => a.slice(2).localeCompare(b.slice(2)));
  const vary = (cause: string, change: Partial<AssertionSettings>): OAuth2Variation => ({
    cause,
    fix: { assertion: change },
    settings: { ...settings, [name]: { ...assertion, ...change } },
  });
  return [
    ...audiences.map((audience) => vary("audience", { audience })),
    ...algorithms.map((algorithm) => vary("algorithm", { algorithm })),
    ...(assertion.lifetimeSeconds > 60 ? [vary("lifetime", { lifetimeSeconds: 60 })] : []),
    ...algorithms
      .slice(0, 1)
      .flatMap((algorithm) =>
        audiences.map((audience) => vary("audience", { audience, algorithm })),
      ),
  ];
}
