import { scopesIn } from "../../auth/oauth2/scopes.js";
import { audienceOf } from "../../auth/oauth2/server/assertion.js";
import { basicEscapes } from "../../auth/oauth2/server/authentication.js";
import type { ServerRefusal } from "../../auth/oauth2/server/refusal.js";
import { likelyTokenField } from "../../auth/oauth2/server/response.js";
import type { Step } from "../../auth/oauth2/server/step.js";
import { storesTokens } from "../../auth/oauth2/token.js";
import { readClock } from "../../auth/provider-clock.js";
import type { ClientAuth } from "../../config/schema/steps.js";
import type { AssertionSettings, OAuth2Settings } from "../../config/types.js";
import { splitUrl } from "../../http/url.js";
import { algorithmsFor } from "../../keys/jwt-algorithms.js";
import type { JsonObject } from "../../platform/json.js";

/** A change to an `oauth2` block that doctor tries. */
export interface OAuth2Variation {
  readonly cause: string;
  /** A merge patch for `oauth2`. */
  readonly fix: JsonObject;
  readonly settings: OAuth2Settings;
}

/** Lists the variations for a refusal, the likeliest first. `step` is the token request as it is sent now. */
export function listOAuth2Variations(
  settings: OAuth2Settings,
  step: Step,
  refusal: ServerRefusal,
): OAuth2Variation[] {
  const { reason, response } = refusal;
  const plain = (cause: string, fix: Partial<OAuth2Settings>): OAuth2Variation => ({
    cause,
    fix,
    settings: { ...settings, ...fix },
  });
  const field = reason === "token_field" ? likelyTokenField(response) : undefined;
  const clientAuths = otherClientAuths(settings, step).map((clientAuth) => ({ clientAuth }));
  // A server that names one of these has read the body, and another format would only hide it.
  const formats = /^(?:scope|dpop|token_field)$/.test(reason)
    ? []
    : [{ format: step.format === "form" ? "json" : "form" } as const];
  const variations = [
    // A made-up code gets no token, so it cannot show the effect of these.
    ...(field && !storesTokens(settings) ? [plain("token_field", { tokenField: field })] : []),
    ...otherClocks(settings, refusal).map((clockOffsetSeconds) =>
      plain("clock_skew", { clockOffsetSeconds }),
    ),
    ...clientAuths.map((change) => inTokenStep("client_auth", settings, change)),
    ...otherAssertions(settings, step.url),
    ...(storesTokens(settings) ? [] : otherSeparators(settings)),
    ...formats.flatMap((format) => [
      inTokenStep("token_format", settings, format),
      ...clientAuths.map((change) =>
        inTokenStep("client_auth", settings, { ...change, ...format }),
      ),
    ]),
    ...(reason === "dpop" && !settings.dpop ? [plain("dpop", { dpop: true })] : []),
  ];
  return variations.toSorted((a, b) => Number(b.cause === reason) - Number(a.cause === reason));
}

/** Lists what may be added to a variation that has met another refusal. */
export function listSecondChanges(
  { fix, settings }: OAuth2Variation,
  step: Step,
  refusal: ServerRefusal,
): OAuth2Variation[] {
  return listOAuth2Variations(settings, step, refusal)
    .filter(
      (next) => next.cause === refusal.reason && !Object.keys(next.fix).some((name) => name in fix),
    )
    .map((next) => ({ ...next, fix: { ...fix, ...next.fix } }));
}

/** Changes the short settings, unless `steps.token` has a value that would win over them. */
function inTokenStep(
  cause: string,
  settings: OAuth2Settings,
  change: { clientAuth?: ClientAuth; format?: "form" | "json" },
): OAuth2Variation {
  const token = settings.steps?.token ?? {};
  if (Object.keys(change).some((name) => name in token)) {
    const steps = { ...settings.steps, token: { ...token, ...change } };
    return { cause, fix: { steps: { token: change } }, settings: { ...settings, steps } };
  }
  const { format, ...others } = change;
  const fix = { ...others, ...(format && { tokenFormat: format }) };
  const clientAuthIsDefault = settings.clientAuthIsDefault && !change.clientAuth;
  return { cause, fix, settings: { ...settings, ...fix, clientAuthIsDefault } };
}

function otherClientAuths(settings: OAuth2Settings, { clientAuth }: Step): ClientAuth[] {
  const ways: ClientAuth[] = ["post", "basic", "basic_raw"];
  if (!settings.clientSecret || !ways.includes(clientAuth)) return [];
  // With nothing to escape, both kinds of Basic are the same request.
  const asSent = (way: ClientAuth): ClientAuth =>
    way === "basic_raw" && !basicEscapes(settings) ? "basic" : way;
  return [...new Set(ways.map(asSent))].filter((way) => way !== asSent(clientAuth));
}

function otherClocks(
  { clockOffsetSeconds = 0 }: OAuth2Settings,
  { reason, response }: ServerRefusal,
): number[] {
  const offset = readClock(response.headers, clockOffsetSeconds)?.offset ?? 0;
  return reason === "clock_skew" && offset !== clockOffsetSeconds ? [offset] : [];
}

export function otherSeparators(settings: OAuth2Settings): OAuth2Variation[] {
  const scopes = scopesIn(settings.scope);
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
